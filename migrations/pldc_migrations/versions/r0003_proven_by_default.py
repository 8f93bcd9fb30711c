"""Every policy's answers are proven, unless `pldc proving` says otherwise from now on.

Revision 0002 holds "on-request" for a policy on which nobody had set it, and cannot tell that from a choice.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    # SQLite cannot change a column's default in place.
    op.drop_column("policies", "proving")
    op.add_column("policies", sa.Column("proving", sa.Text, nullable=False, server_default="always"))
