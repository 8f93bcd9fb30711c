"""`pldc serve`."""

from typing import Annotated

import typer


def serve(
    host: Annotated[str, typer.Option(help="Any address but loopback needs PLDC_AUTH.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free port, and logs it.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, max=256, help="Processes that answer.")] = 1,
    default_policy: Annotated[str | None, typer.Option(help="For requests that name no policy.")] = None,
) -> None:
    """Answer over HTTP from the live policies, and follow promotions."""
    from pldc_service import server

    server.serve(host, port, workers, default_policy)
