"""Everything that a user's program can name, one thing a line."""

import inspect
import re
import tempfile
from pathlib import Path
from typing import get_args

import typer
from pydantic import BaseModel

import pldc
import pldc_trainer
from pldc.policy.record import Record
from pldc.registry.decisions import Decisions
from pldc.registry.keys import Keys
from pldc_cli.main import app
from pldc_service.app import create_api
from pldc_service.service import Service
from pldc_service.settings import Settings
from pldc_trainer.study.study import _TABLES

LISTED = Path(__file__).parents[1] / "fixtures" / "interface.txt"


def interface():
    return sorted({*_python(), *_commands("pldc", typer.main.get_command(app)), *_routes(), *_settings()})


def _python():
    for package in (pldc, pldc_trainer):
        for name in package.__all__:
            yield from _described(f"{package.__name__}.{name}", getattr(package, name))
    yield from (f"python pldc.Policy.record.{field}" for field in Record.__struct_fields__)
    yield from _described("pldc.Registry.keys", Keys)
    yield from _described("pldc.Registry.decisions", Decisions)


def _described(name, thing):
    yield f"python {name}"
    if inspect.isclass(thing):
        for base in (base for base in thing.__mro__ if base.__module__.startswith("pldc")):
            assigned = re.findall(r"self\.([a-z]\w*) = ", inspect.getsource(base))
            declared = (member for member in inspect.get_annotations(base) if not member.startswith("_"))
            yield from (f"python {name}.{member}" for member in (*assigned, *declared))
            for member in vars(base):
                if not member.startswith("_") and not hasattr(BaseModel, member):
                    yield from _described(f"{name}.{member}", getattr(thing, member))
        if thing in (pldc.Client, pldc.AsyncClient, pldc.Registry, pldc.Thresholds):
            yield from _arguments(name, thing)
    elif inspect.isroutine(thing):
        yield from _arguments(name, thing)


def _arguments(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, parameter in enumerate(parameters):
        if parameter.kind is parameter.VAR_KEYWORD:
            (options,) = get_args(parameter.annotation)
            yield from (f"python {name}({option})" for option in options.__annotations__)
            continue
        place = "" if parameter.kind is parameter.KEYWORD_ONLY else f"{position}: "
        yield f"python {name}({place}{parameter.name})"


def _commands(name, command):
    yield f"command {name}"
    for parameter in command.params:
        yield from (f"command {name} {flag}" for flag in parameter.opts if flag.startswith("-"))
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", inner)


def _routes():
    with tempfile.TemporaryDirectory() as folder:
        document = create_api(Service(Settings.read("127.0.0.1"), Path(folder))).openapi()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            yield f"route {method.upper()} {path}"
            queries = (given["name"] for given in operation.get("parameters", ()) if given["in"] == "query")
            yield from (f"route {method.upper()} {path}?{query}" for query in queries)
    for body, schema in document["components"]["schemas"].items():
        yield from (f"body {body}.{field}" for field in schema.get("properties", ()))


def _settings():
    yield from (f"variable PLDC_{name.upper()}" for name in Settings.model_fields)
    for package in (pldc, pldc_trainer):
        for source in Path(package.__file__).parent.rglob("*.py"):
            names = re.findall(r'environ\.get\("(PLDC_\w+)"', source.read_text(encoding="utf-8"))
            yield from (f"variable {name}" for name in names)
    yield from (f"study {key}" for key in pldc_trainer.Study.model_fields)
    yield from (f"study {name}.{key}" for name, table in _TABLES.items() for key in table.model_fields)
