"""The registry's schema, as Alembic revisions. They are numbered, and the caller supplies the connection."""

import threading
from pathlib import Path

from sqlalchemy import Connection

# Written out, so that opening a database that is up to date need not import Alembic.
REVISIONS = ("0001",)
VERSION_TABLE = "pldc_schema"

# Alembic keeps the running migration in module globals.
_one_at_a_time = threading.Lock()


def upgrade(connection: Connection) -> None:
    """Bring the schema to the last revision, inside the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    with _one_at_a_time:
        command.upgrade(config, "head")
