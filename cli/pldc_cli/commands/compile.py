"""`pldc compile`."""


def compile_kernels() -> None:
    """Compile every kernel now, so that no later command, worker or prover has to."""
    from pldc_trainer.compiling import compile_all

    compile_all()
