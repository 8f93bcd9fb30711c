"""A policy's largest allowed gap and its way of proving, the tables of `pldc watch`, and the log's searches.

It only adds, so a process that was written for revision 0001 and is running goes on working. The log is
not rewritten, but it is read for two new indexes.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_TABLES = ("watch_arrivals", "watch_backlog", "watch_results", "watch_counts", "watch_heartbeats")
_SEARCHES = (
    ("decisions_by_request", "request_id", "request_id IS NOT NULL"),
    ("decisions_by_status", "status", "status != 'ok'"),
)
_NEWEST_QUEUED = 10_000
_ARRIVE = "INSERT INTO watch_arrivals (policy, version, time, decisions, decision_ids)"

_POSTGRES_TRIGGER = (
    f"""
    CREATE OR REPLACE FUNCTION pldc_note_arrivals() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
        {_ARRIVE}
        SELECT policy, version, max(time), count(*), json_agg(decision_id)
        FROM (SELECT policy, version, time, decision_id, row_number() OVER () / 5000 AS part FROM added) AS a
        GROUP BY policy, version, part;
        RETURN NULL;
    END $$
    """,
    """
    CREATE TRIGGER decisions_arrive AFTER INSERT ON decisions REFERENCING NEW TABLE AS added
    FOR EACH STATEMENT EXECUTE FUNCTION pldc_note_arrivals()
    """,
)
_SQLITE_TRIGGER = (
    f"""
    CREATE TRIGGER decisions_arrive AFTER INSERT ON decisions
    BEGIN
        {_ARRIVE} VALUES (NEW.policy, NEW.version, NEW.time, 1, json_array(NEW.decision_id));
    END
    """,
)


def upgrade() -> None:
    connection = op.get_bind()
    on_postgres = connection.dialect.name == "postgresql"
    if on_postgres:
        _drop_leftovers(connection)
    _create_queue()
    _create_results()
    for name, column, only in _SEARCHES:
        where = sa.text(only)
        op.create_index(
            name,
            "decisions",
            ["policy", column, "time"],
            sqlite_where=where,
            postgresql_where=where,
            if_not_exists=True,
        )
    # The trigger's lock keeps writers out of the log until the end, so none is queued twice or missed.
    for statement in _POSTGRES_TRIGGER if on_postgres else _SQLITE_TRIGGER:
        op.execute(statement)
    _queue_newest(connection, "json_agg" if on_postgres else "json_group_array")
    # Last, since on Postgres this holds up every replica's poll until the transaction ends.
    op.add_column("policies", sa.Column("max_gap", sa.Double))
    op.add_column("policies", sa.Column("proving", sa.Text, nullable=False, server_default="on-request"))


def _drop_leftovers(connection: sa.Connection) -> None:
    """`pg_restore --clean` of a backup from before this revision leaves behind what the backup lacks."""
    if connection.scalar(sa.text("SELECT to_regproc('pldc_note_arrivals') IS NOT NULL")):
        op.execute(f"DROP TABLE IF EXISTS {', '.join(_TABLES)}")


def _create_queue() -> None:
    op.create_table(
        "watch_arrivals",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        sa.Column("policy", sa.Text, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("time", sa.Double, nullable=False),
        sa.Column("decisions", sa.Integer, nullable=False),
        sa.Column("decision_ids", sa.Text, nullable=False),
    )
    op.create_table(
        "watch_backlog",
        sa.Column("decision_id", sa.Text, primary_key=True),
        sa.Column("policy", sa.Text, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("time", sa.Double, nullable=False),
        sa.Column("turn", sa.Integer, nullable=False),
        sa.Column("queued_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("claimed_by", sa.Text),
    )
    op.create_index("watch_backlog_by_turn", "watch_backlog", ["policy", "version", "turn"])
    op.create_table(
        "watch_heartbeats",
        sa.Column("policy", sa.Text, primary_key=True),
        sa.Column("watch", sa.Text, primary_key=True),
        sa.Column("seen_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("once", sa.Boolean, nullable=False),
        sa.Column("retraining", sa.Boolean, nullable=False),
        sa.Column("fault", sa.Text),
    )


def _create_results() -> None:
    op.create_table(
        "watch_results",
        sa.Column("decision_id", sa.Text, primary_key=True),
        sa.Column("time", sa.Double, nullable=False),
        sa.Column("policy", sa.Text, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("outcome", sa.Text, nullable=False),
        sa.Column("gap", sa.Double),
        sa.Column("objective", sa.Double),
        sa.Column("bound", sa.Double),
        sa.Column("note", sa.Text),
        sa.Column("to_learn", sa.Boolean, nullable=False),
        sa.Column("judged_at", sa.DateTime(timezone=True), nullable=False),
    )
    op.create_index("watch_results_by_time", "watch_results", ["time"])
    op.create_index("watch_results_by_gap", "watch_results", ["policy", "version", "gap"])
    op.create_index("watch_results_worst", "watch_results", ["policy", "gap", "decision_id"])
    op.create_index(
        "watch_results_to_learn",
        "watch_results",
        ["policy", "gap"],
        sqlite_where=sa.text("to_learn = 1"),
        postgresql_where=sa.text("to_learn"),
    )
    op.create_table(
        "watch_counts",
        sa.Column("policy", sa.Text, primary_key=True),
        sa.Column("version", sa.Integer, primary_key=True),
        sa.Column("outcome", sa.Text, primary_key=True),
        sa.Column("decisions", sa.BigInteger, nullable=False),
        sa.Column("pruned", sa.BigInteger, nullable=False),
    )


def _queue_newest(connection: sa.Connection, json_array_of: str) -> None:
    """So that a first watch has the recent past to judge. The log's index finds each policy's newest."""
    queue = sa.text(
        f"""
        {_ARRIVE}
        SELECT policy, version, max(time), count(*), {json_array_of}(decision_id)
        FROM (
            SELECT policy, version, time, decision_id FROM decisions
            WHERE policy = :policy ORDER BY time DESC LIMIT {_NEWEST_QUEUED}
        ) AS newest
        GROUP BY policy, version
        """
    )
    for name in connection.scalars(sa.text("SELECT name FROM policies")).all():
        connection.execute(queue, {"policy": name})
