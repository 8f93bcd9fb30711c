"""The registry's schema, as numbered Alembic revisions."""

# Written out, so that opening a database that is up to date need not import Alembic.
REVISIONS = ("0001", "0002")
VERSION_TABLE = "pldc_schema"
