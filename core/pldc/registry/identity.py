"""What tells one Postgres database from another beyond its address: libpq's other settings."""

import configparser
import os
from contextlib import suppress
from pathlib import Path

from sqlalchemy import URL

# The settings that choose a server, a database or a schema, with the variables that libpq falls back on.
_VARIABLES = {
    "host": "PGHOST",
    "hostaddr": "PGHOSTADDR",
    "port": "PGPORT",
    "dbname": "PGDATABASE",
    "user": "PGUSER",
    "options": "PGOPTIONS",
    "service": "PGSERVICE",
}
_IN_THE_ADDRESS = ("host", "port", "dbname")


def beyond_the_address(url: URL) -> dict[str, str]:
    """Those settings in force that the address, as it is shown, leaves out. None for SQLite."""
    if url.drivername == "sqlite":
        return {}
    parts = {"host": url.host, "port": url.port, "dbname": url.database, "user": url.username}
    in_address = {name for name, part in parts.items() if part} | (url.query.keys() & _IN_THE_ADDRESS)
    given = {name: str(value) for name, value in url.query.items()}
    inherited = {name: value for name, variable in _VARIABLES.items() if (value := os.environ.get(variable))}
    settings = inherited | _of_service(given.get("service") or inherited.get("service")) | given
    if "search_path" not in settings.get("options", "").lower().replace("-", "_"):
        settings.pop("options", None)
    return {name: settings[name] for name in sorted((settings.keys() & _VARIABLES.keys()) - in_address)}


def _of_service(name: str | None) -> dict[str, str]:
    """A service's settings, from the user's file or else the system's."""
    files = [os.environ.get("PGSERVICEFILE") or os.path.expanduser("~/.pg_service.conf")]  # noqa: PTH111
    files += [str(Path(folder, "pg_service.conf")) for folder in [os.environ.get("PGSYSCONFDIR")] if folder]
    for file in files if name else ():
        services = configparser.ConfigParser(interpolation=None, strict=False, delimiters="=")
        with suppress(configparser.Error, UnicodeError):
            if services.read(file, "utf-8") and name in services:
                return dict(services[str(name)])
    return {}
