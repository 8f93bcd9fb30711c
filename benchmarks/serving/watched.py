"""`pldc`, but every process notes in $COMPILATIONS each function that numba compiles or loads from its cache.

Workers are spawned, and a spawned process imports the main module again, so they note theirs too.
"""

import os
from pathlib import Path

from numba.core import event

from pldc_cli.main import main


class _Noting(event.Listener):
    def on_start(self, _: event.Event) -> None:
        with Path(os.environ["COMPILATIONS"]).open("a") as file:
            file.write(".")

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compiler_lock", _Noting())

if __name__ == "__main__":
    main()
