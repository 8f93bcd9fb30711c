"""The database of versions, promotions, API keys and logged decisions, in SQLite or Postgres."""

from pldc.registry.gate import Thresholds
from pldc.registry.history import Promotion
from pldc.registry.registry import Registry
from pldc.registry.versions import VersionInfo

__all__ = ["Promotion", "Registry", "Thresholds", "VersionInfo"]
