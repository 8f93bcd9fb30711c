"""Which database to use, and how to speak of it without giving its password away."""

import os
import re
from pathlib import Path

from platformdirs import user_data_path
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from pldc.errors import InputError

_EXPECTED = "Expected postgresql://USER:PASSWORD@HOST:PORT/DATABASE or sqlite:///PATH."
# Several hosts with ports, or an encoded socket folder, which SQLAlchemy cannot read.
_NEEDS_LIBPQ = re.compile(
    r"postgres(?:ql)?(?:\+\w+)?://(?:[^@/]*@)?+[^@/?]*(?:%2f|:[^@/?]*,|,[^@/?]*:)[^@/?]*(?:[/?]|$)", re.I
)


def default_file() -> Path:
    return user_data_path("pldc", appauthor=False) / "registry.db"


def database_url(given: str | None) -> URL:
    """The URL given, or else PLDC_DATABASE_URL, or else a SQLite file in the user's data folder."""
    where = "The database URL" if given else "PLDC_DATABASE_URL"
    text = (given or os.environ.get("PLDC_DATABASE_URL", "")).strip()
    if not text:
        return URL.create("sqlite", database=str(default_file()))
    try:
        url = _as_libpq_reads(text) if _NEEDS_LIBPQ.match(text) else make_url(text)
    except (ArgumentError, ValueError):
        # Neither the text nor the parser's complaint is shown, as either may hold the password.
        raise InputError(f"{where} is not a URL. {_EXPECTED}") from None

    kind = url.drivername.partition("+")[0].lower()
    if kind in ("postgres", "postgresql"):
        if "@" in f"{url.host}{url.database}":
            raise InputError(f'{where} has more than one "@". In a password, write it as %40.')
        return url.set(drivername="postgresql+psycopg", password=url.password or _password_from_file())
    if kind != "sqlite":
        raise InputError(f'{where} names the unsupported database "{kind}". {_EXPECTED}')
    if url.host or url.database in (None, "", ":memory:"):
        raise InputError(f"{where} names no file. Write sqlite:///relative.db or sqlite:////absolute.db.")
    # Connections open later, perhaps after the working folder has changed.
    return URL.create("sqlite", database=str(Path(str(url.database)).expanduser().absolute()))


def _as_libpq_reads(text: str) -> URL:
    import psycopg

    try:
        read = psycopg.conninfo.conninfo_to_dict("postgresql://" + text.partition("://")[2])
    except psycopg.Error:
        raise ValueError from None
    settings = {name: str(value) for name, value in read.items()}
    user, password, database = (settings.pop(name, None) for name in ("user", "password", "dbname"))
    return URL.create("postgresql", user, password, database=database, query=settings)


def _password_from_file() -> str | None:
    """A mounted secret keeps the password out of the environment."""
    path = os.environ.get("PLDC_DATABASE_PASSWORD_FILE")
    if not path:
        return None
    try:
        # Only the final line ends go, as in Postgres, which reads the same file.
        return Path(path).read_bytes().decode().rstrip("\r\n")
    except (OSError, UnicodeDecodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is not in UTF-8"
        raise InputError(f"PLDC_DATABASE_PASSWORD_FILE: cannot read {path} ({cause}).") from None


def shown(url: URL) -> str:
    """The database's address as messages give it, with nothing secret."""
    if url.drivername == "sqlite":
        return str(url.database)
    harmless = {name: value for name, value in url.query.items() if name in ("host", "port", "dbname")}
    return str(URL.create("postgresql", url.username, None, url.host, url.port, url.database, harmless))
