"""`pldc decisions`: show, export and prune the decision log."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal, TextIO

import typer

import pldc
from pldc.errors import InputError, printable
from pldc.files import replacing
from pldc_cli.log_options import ExcludeKeyOption, KeyOption, SinceOption, UntilOption, checked_selection
from pldc_cli.output import JsonFlag, messages, print_json, print_result, print_table, results, warn
from pldc_cli.times import TIME_HELP, format_time, parse_time

app = typer.Typer(
    help="Show, export and prune the decision log.", no_args_is_help=True, rich_markup_mode=None
)
_ANSWERED = (
    "model_id",
    "status",
    "cause",
    "source",
    "feasible",
    "max_violation",
    "estimated_objective",
    "eta",
)


@app.command()
def show(
    policy: Annotated[str, typer.Argument(help="The policy's name.")],
    identity: Annotated[str, typer.Argument(metavar="ID", help="A decision id or a request id.")],
    as_json: JsonFlag = False,
) -> None:
    """Show one logged decision: its inputs, its answer, any proof, and what a watch found."""
    import msgspec

    from pldc.registry.bundles import BundleRegistry

    with BundleRegistry() as registry:
        found = registry.search.one(policy, identity)
    if found.sharing_request_id > 1:
        warn(f"{found.sharing_request_id:,} decisions have this request id, and this is the latest.")
    if as_json:
        print_json(found)
        return
    answer = found.answer
    about = {"time": format_time(found.time), "version": found.version, "request id": found.request_id}
    about |= {"key": found.key, **{name: answer.get(name) for name in _ANSWERED}}
    sections = {
        found.decision_id: about | {"out of range": ", ".join(answer.get("out_of_range") or ()) or None},
        "input": found.inputs,
        "output": answer.get("x"),
        "violated": answer.get("violations"),
        "marginal cost": answer.get("prices"),
        "proof": answer.get("proof"),
        "watch": msgspec.to_builtins(found.judgement),
    }
    for title, values in sections.items():
        if rows := [
            (printable(name), printable(str(v))) for name, v in (values or {}).items() if v is not None
        ]:
            print_table((title, ""), rows)
            results.print()


@app.command()
def export(
    policy: Annotated[str, typer.Argument(help="The policy's name.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="By default, standard output.")
    ] = None,
    form: Annotated[
        Literal["csv", "jsonl"] | None,
        typer.Option("--format", help="By default csv, or jsonl for a FILE named so."),
    ] = None,
    since: SinceOption = None,
    until: UntilOption = None,
    keys: KeyOption = None,
    exclude_keys: ExcludeKeyOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="The same as --format jsonl.")] = False,
) -> None:
    """Write a policy's logged decisions, oldest first. It warns if the log may lack some."""
    from pldc.registry.bundles import BundleRegistry
    from pldc.registry.export import write_csv, write_json_lines

    if as_json and form == "csv":
        raise InputError("--json and --format csv contradict each other. Give one of them.")
    named_json = output is not None and output.suffix.lower() in (".jsonl", ".ndjson", ".json")
    as_csv = form == "csv" or not (form or as_json or named_json)
    with BundleRegistry() as registry:
        selection = checked_selection(registry, policy, since, until, keys, exclude_keys)
        doubts = registry.replicas.doubts(selection["since"], selection["until"])
        records = [info.record for info in registry.versions(policy) if info.record]
        decisions = registry.decisions.stream(policy, **selection)
        # Without the byte-order mark, Excel reads UTF-8 as the local code page.
        with _whole_or_nothing(output, "utf-8-sig" if as_csv else "utf-8") as file:
            count = write_csv(decisions, records, file) if as_csv else write_json_lines(decisions, file)
    messages.print(f"Decisions exported: {count}.")
    if doubts:
        warn(f"the export may be incomplete. {' '.join(doubts)}")


@app.command()
def prune(
    before: Annotated[str, typer.Option(metavar="TIME", help=f"Delete what is older: {TIME_HELP}.")],
    as_json: JsonFlag = False,
) -> None:
    """Delete old decisions, of every policy."""
    moment = parse_time(before, "--before")
    with pldc.Registry() as registry:
        count = registry.decisions.prune(moment)
    text = f"Decisions deleted from before {format_time(moment)}: {count}."
    print_result(text, {"before": moment, "deleted": count}, as_json)


@contextmanager
def _whole_or_nothing(path: Path | None, encoding: str) -> Iterator[TextIO]:
    """An export that is cut short must not pass for a whole one, nor replace an earlier one."""
    if path is None:
        yield sys.stdout
        return
    try:
        # A pipe or a device, such as /dev/stdout, is written to and never replaced.
        is_special = path.exists() and not path.is_file()
        with (
            path.open("w", encoding=encoding, newline="")
            if is_special
            else replacing(path.resolve(), encoding) as file
        ):
            yield file
    except OSError as error:
        raise InputError(f"{path}: cannot write the export ({error.strerror}).") from error
