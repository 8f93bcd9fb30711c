"""What the process holds from which `commands.py` forks. It must start no thread, so it solves nothing."""

import gc
from importlib import import_module

from pldc.compiled.compiling import compile_entries

for module in ("pldc.registry", "pldc_trainer.compiling", "pldc_trainer.training", "pldc.policy.policy"):
    import_module(module)
for library in ("httpx", "psycopg", "rich.progress", "scipy.stats", "typer"):
    import_module(library)
compile_entries("pldc")
gc.freeze()
