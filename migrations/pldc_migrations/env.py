"""What Alembic runs. The transaction, and the lock that keeps other processes out, are the caller's."""

from alembic import context

from pldc_migrations import VERSION_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
context.run_migrations()
