"""`pldc export` and `pldc import`: a version as one file."""

from pathlib import Path
from typing import Annotated

import typer

import pldc
from pldc.errors import InputError
from pldc_cli.output import JsonFlag, print_result
from pldc_cli.policy_reference import parse_reference


def export_version(
    policy: Annotated[str, typer.Argument(metavar="POLICY[@VERSION]", help="By default the live version.")],
    file: Annotated[
        Path | None, typer.Argument(help="Where to write; by default POLICY-VERSION.pldc.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a file that exists.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a version to one file."""
    from pldc.registry.bundles import BundleRegistry

    name, version = parse_reference(policy)
    with BundleRegistry() as registry:
        if version is None:
            version = registry.live_version(name)
        bundle = registry.bundle(name, version)
    if file is None or file.is_dir():
        file = (file or Path()) / f"{name}-{version}.pldc"
    if file.exists() and not overwrite:
        raise InputError(f"{file} exists. Name another file, or use --overwrite.")
    bundle.write(file)
    text = f"Wrote {name}@{version} to {file}."
    print_result(
        text, {"policy": name, "version": version, "file": str(file), "checksum": bundle.checksum}, as_json
    )


def import_version(
    file: Annotated[Path, typer.Argument(help="A file from `pldc export` or `Policy.save`.")],
    as_json: JsonFlag = False,
) -> None:
    """Store a policy file as a version, without promoting it."""
    with pldc.Registry() as registry:
        name, version = registry.import_file(file)
    print_result(f"{file} is stored as {name}@{version}.", {"policy": name, "version": version}, as_json)
