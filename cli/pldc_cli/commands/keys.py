"""`pldc keys`: make, list and revoke API keys."""

from pathlib import Path
from typing import Annotated

import typer

import pldc
from pldc.errors import InputError
from pldc_cli.output import JsonFlag, messages, print_json, print_result, print_table, results, warn
from pldc_cli.times import format_time

app = typer.Typer(help="Make, list and revoke API keys.", no_args_is_help=True, rich_markup_mode=None)

Name = Annotated[str, typer.Argument(help="Who holds the key. The decision log and the history show it.")]
Role = Annotated[str, typer.Option(metavar="caller|operator", help="An operator may also move policies.")]


@app.command()
def create(name: Name, role: Role = "caller", as_json: JsonFlag = False) -> None:
    """Make a key and print it. Only its hash is kept."""
    with pldc.Registry() as registry:
        secret = registry.keys.create(name, role)
    if as_json:
        print_json({"name": name, "role": role, "key": secret})
    else:
        results.print(secret)
        messages.print(f'This is the {role} key "{name}". It cannot be shown again.')


@app.command()
def add(
    name: Name,
    from_file: Annotated[Path, typer.Option(metavar="FILE", help="Holds the secret and nothing else.")],
    role: Role = "caller",
    as_json: JsonFlag = False,
) -> None:
    """Take a key from a file, such as a mounted secret.

    It is safe to run at every start: a known key is left as it is, and a revoked one stays revoked.
    """
    secret = _read_secret(from_file)
    with pldc.Registry() as registry:
        key = registry.keys.add(name, role, secret)
    if key.revoked_at is not None:
        warn(f"The key in {from_file} was revoked at {format_time(key.revoked_at)}, and stays revoked.")
    if as_json:
        print_json(key)
    elif key.revoked_at is None:
        results.print(f'The {key.role} key "{key.name}" is active.')


@app.command()
def revoke(name: Name, as_json: JsonFlag = False) -> None:
    """Revoke a key for good."""
    with pldc.Registry() as registry:
        registry.keys.revoke(name)
    print_result(f'The key "{name}" is revoked.', {"name": name, "revoked": True}, as_json)


@app.command("list")
def list_keys(as_json: JsonFlag = False) -> None:
    """List the keys' names and roles."""
    with pldc.Registry() as registry:
        keys = registry.keys.list()
    if as_json:
        print_json({"keys": keys})
    elif not keys:
        messages.print("There are no keys. `pldc keys create NAME` makes one.")
    else:
        rows = (
            (key.name, key.role, *(format_time(t) if t else "" for t in (key.created_at, key.revoked_at)))
            for key in keys
        )
        print_table(("name", "role", "created", "revoked"), rows)


def _read_secret(path: Path) -> str:
    from pldc.tables.text import decode, read_bytes

    words = decode(read_bytes(path), str(path)).split()
    if len(words) != 1:
        raise InputError(f"{path} holds {len(words)} words. Expected one key and nothing else.")
    return words[0]
