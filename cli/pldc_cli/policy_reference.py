"""How commands name a policy: POLICY for its live version, POLICY@VERSION, or the path of a policy file."""

import re
from pathlib import Path

import pldc
from pldc.errors import InputError


def parse_reference(reference: str) -> tuple[str, int | None]:
    """The name, and the version if one is given."""
    name, separator, version = reference.strip().partition("@")
    if not separator:
        return name, None
    if not re.fullmatch(r"[vV]?[0-9]{1,18}", version):
        raise InputError(f'"{reference}": expected a version number after the "@", as in {name}@1.')
    return name, int(version.lstrip("vV"))


def load_policy(reference: str) -> "pldc.Policy":
    """A reference is a file if it has a folder in it or ends in .pldc, whatever files happen to exist."""
    if Path(reference).name != reference or reference.lower().endswith(".pldc"):
        return pldc.Policy.load(Path(reference).expanduser())
    with pldc.Registry() as registry:
        return registry.load(*parse_reference(reference))
