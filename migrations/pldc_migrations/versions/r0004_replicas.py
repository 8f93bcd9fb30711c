"""A registry's id, what replicas say of their decision logs, and what the watch's alarms need."""

import hashlib
import secrets
from datetime import UTC

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    # `pg_restore --clean` of a backup from before this revision leaves behind what the backup lacks.
    for leftover in ("registry_ids", "replicas", "log_gaps"):
        op.drop_table(leftover, if_exists=True)
    ids = op.create_table(
        "registry_ids",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("is_own", sa.Boolean, nullable=False),
    )
    op.bulk_insert(ids, [{"id": _own_id(op.get_bind()), "is_own": True}])
    op.create_table(
        "replicas",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("address", sa.Text, nullable=False),
        sa.Column("sent_until", _TIME, nullable=False),
    )
    op.create_table(
        "log_gaps",
        sa.Column("replica", sa.Text, primary_key=True),
        sa.Column("since", _TIME, primary_key=True),
        sa.Column("until", _TIME, nullable=False),
        sa.Column("address", sa.Text, nullable=False),
        sa.Column("decisions", sa.BigInteger, nullable=False),
    )
    _extend_the_watch()


def _own_id(connection: sa.Connection) -> str:
    """From the oldest version if there is one, so that an older backup gets the same id at each upgrade."""
    query = sa.text("SELECT created_at, checksum FROM versions ORDER BY created_at, checksum LIMIT 1")
    oldest = connection.execute(query.columns(created_at=_TIME)).first()
    if oldest is None:
        return secrets.token_hex(8)
    created = oldest.created_at.replace(tzinfo=oldest.created_at.tzinfo or UTC).astimezone(UTC)
    return hashlib.sha256(f"{created} {oldest.checksum}".encode()).hexdigest()[:16]


def _extend_the_watch() -> None:
    op.add_column("watch_results", sa.Column("was_ok", sa.Boolean, nullable=False, server_default=sa.true()))
    op.execute(
        "UPDATE watch_results SET was_ok = FALSE "
        "WHERE decision_id IN (SELECT decision_id FROM decisions WHERE status != 'ok')"
    )
    op.create_index(
        "watch_results_breaches", "watch_results", ["policy", "version", "was_ok", "gap", "judged_at"]
    )
    op.create_index("watch_arrivals_by_policy", "watch_arrivals", ["policy", "number"])
    op.add_column("policies", sa.Column("candidate", sa.Integer))
