"""`pldc db`: the schema, and the replicas that use the database."""

from typing import Annotated

import typer

import pldc
from pldc_cli.output import JsonFlag, print_result

app = typer.Typer(
    help="Look after the database's schema and its replicas.", no_args_is_help=True, rich_markup_mode=None
)


@app.command()
def upgrade(as_json: JsonFlag = False) -> None:
    """Create the schema, or bring it up to date."""
    with pldc.Registry() as registry:
        before, after = registry.upgrade()
    text = f"{registry.location} {'already' if before == after else 'now'} has schema {after}."
    print_result(text, {"database": registry.location, "before": before, "after": after}, as_json)


@app.command()
def adopt(
    registry_id: Annotated[
        str, typer.Argument(metavar="ID", help="As the replicas' logs and consoles give it.")
    ],
    as_json: JsonFlag = False,
) -> None:
    """Let the replicas of a lost registry follow this one.

    They then serve only what is live here, take its keys, and send it their unsent decisions.
    """
    from pldc.registry.bundles import BundleRegistry

    with BundleRegistry() as registry:
        live = registry.adopt(registry_id)
    served = ", ".join(f"{name}@{version}" for name, version in live.items())
    text = f"Replicas of the registry {registry_id} now follow {registry.location}, and serve {served}."
    print_result(text, {"database": registry.location, "adopted": registry_id, "live": live}, as_json)


@app.command()
def forget(
    replica: Annotated[str, typer.Argument(help="Its name, as the console and an export's warning give it.")],
    as_json: JsonFlag = False,
) -> None:
    """Stop waiting for the decisions of a replica that is gone for good."""
    from pldc.registry.bundles import BundleRegistry

    with BundleRegistry() as registry:
        registry.replicas.forget(replica)
    print_result(f"No more decisions are expected of replica {replica}.", {"forgotten": replica}, as_json)
