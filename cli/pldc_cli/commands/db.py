"""`pldc db upgrade`."""

import typer

from pldc_cli.output import JsonFlag, print_json, results

app = typer.Typer(help="Look after the database's schema.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def upgrade(as_json: JsonFlag = False) -> None:
    """Create the schema, or bring it up to date."""
    from pldc import Registry

    with Registry() as registry:
        before, after = registry.upgrade()
    if as_json:
        print_json({"database": registry.location, "before": before, "after": after})
    else:
        results.print(f"{registry.location} {'already' if before == after else 'now'} has schema {after}.")
