"""`pldc report`: a version's figures and plots as one HTML file."""

import re
from pathlib import Path
from typing import Annotated

import typer

from pldc.errors import InputError
from pldc_cli.output import JsonFlag, print_result
from pldc_cli.policy_reference import load_policy


def report(
    reference: Annotated[
        str, typer.Argument(metavar="POLICY[@VERSION]", help="A stored policy, or a policy file.")
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="By default POLICY-VERSION.html, in this folder."
        ),
    ] = None,
    axes: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="P1 P2", help="The maps' parameters. By default, the two that cross most cells."
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a version's figures and plots as one HTML file."""
    from pldc_trainer.evaluation.report import render_report

    if output is not None and output.suffix.lower() in (".pldc", ".pdf", ".db", ".toml"):
        raise InputError(f"--output {output}: the report is HTML. Give it a name that ends in .html.")
    policy = load_policy(reference)
    # A policy file can carry any name, and that must not choose the folder.
    stem = re.sub(r"[^\w.-]", "_", policy.name) + (f"-{policy.version}" if policy.version else "")
    path = (output or Path(f"{stem}.html")).expanduser()
    page = render_report(policy, axes)
    try:
        path.write_text(page, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot write the report ({error.strerror}).") from error
    text = f"Wrote {path}."
    print_result(text, {"policy": policy.name, "version": policy.version, "file": str(path)}, as_json)
