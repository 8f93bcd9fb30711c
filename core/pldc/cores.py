"""How many cores there are to use."""


def usable_cores() -> int:
    """The least of the machine's cores, the affinity, the container's quota and LOKY_MAX_CPU_COUNT."""
    # Only a large batch, a training and a service ask, so a single answer does not pay for the import.
    from loky import cpu_count

    return int(cpu_count())
