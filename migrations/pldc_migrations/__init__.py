"""The registry's schema, as numbered Alembic revisions."""

# Written out, so that opening a database that is up to date need not import Alembic.
REVISIONS = ("0001", "0002", "0003", "0004", "0005")
VERSION_TABLE = "pldc_schema"
