"""Compares the models that two stored versions hold. Importing it loads SciPy."""

from sqlalchemy import Connection

from pldc.model.comparison import differ_only_in_scenarios
from pldc.model.instance import Instance
from pldc.policy.storage.formats import from_bundle
from pldc.registry import versions


def have_one_system(connection: Connection, name: str, version: int, other: int) -> bool:
    """Whether their models differ only in scenarios. Raises CorruptPolicyError if one is unreadable."""
    return differ_only_in_scenarios(*(_instance(connection, name, each) for each in (version, other)))


def _instance(connection: Connection, name: str, version: int) -> Instance:
    data = from_bundle(versions.fetch(connection, name, version), versions.label(name, version))
    return Instance.from_bytes(data.evidence.model.tobytes())
