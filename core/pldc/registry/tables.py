"""The tables. A change here needs a revision in `pldc_migrations`, and a test compares the two."""

from datetime import UTC, datetime

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    text,
    true,
)


def escaped(value: str | None) -> str | None:
    """Users' text as ASCII, since Postgres would fail a whole batch for one NUL."""
    return None if value is None else value.encode("unicode_escape").decode("ascii")


class AnyText(TypeDecorator[str]):
    """Users' text, kept as ASCII with backslash escapes.

    Postgres refuses NUL, lone surrogates and whatever its own encoding lacks, and one such character
    would fail a whole batch.
    """

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return escaped(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> str | None:
        return None if value is None else value.encode().decode("unicode_escape", "replace")


class UtcTime(TypeDecorator[datetime]):
    """SQLite drops the zone, and Postgres answers in the session's."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return None if value is None else value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


metadata = MetaData()

# The registry's own id, and those of the registries whose replicas it has adopted.
registry_ids = Table(
    "registry_ids",
    metadata,
    Column("id", Text, primary_key=True),
    Column("is_own", Boolean, nullable=False),
)

# Whoever numbers a version or moves a policy first locks its row here.
policies = Table(
    "policies",
    metadata,
    Column("name", Text, primary_key=True),
    Column("min_feasible", Double, nullable=False),
    Column("min_optimal", Double, nullable=False),
    Column("max_gap", Double),
    Column("proving", Text, nullable=False, server_default="always"),
    # The last version that a watch has trained.
    Column("candidate", Integer),
)

versions = Table(
    "versions",
    metadata,
    Column("policy", Text, ForeignKey("policies.name"), primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("created_at", UtcTime, nullable=False),
    # Repeated from the record, so that one can roll back from a version whose record is unreadable.
    Column("model_id", AnyText, nullable=False),
    Column("format", Integer, nullable=False),
    Column("checksum", Text, nullable=False),
    # Lets a listing trust the record without fetching the arrays.
    Column("record_checksum", Text, nullable=False),
    Column("record", LargeBinary, nullable=False),
)

arrays = Table(
    "arrays",
    metadata,
    Column("policy", Text, primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("dtype", Text, nullable=False),
    Column("shape", Text, nullable=False),
    Column("data", LargeBinary, nullable=False),
    ForeignKeyConstraint(["policy", "version"], ["versions.policy", "versions.version"]),
)

# Append only. A policy's entry with the highest number says what is live.
promotions = Table(
    "promotions",
    metadata,
    Column("policy", Text, ForeignKey("policies.name"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("time", UtcTime, nullable=False),
    Column("action", Text, nullable=False),
    Column("version", Integer),
    Column("previous", Integer),
    Column("actor", AnyText, nullable=False),
    Column("reason", AnyText, nullable=False),
    Column("forced", Boolean, nullable=False),
    Column("model_change", Boolean, nullable=False),
    Column("gate", AnyText, nullable=False),
    ForeignKeyConstraint(["policy", "version"], ["versions.policy", "versions.version"]),
)

_ACTIVE = text("revoked_at IS NULL")
api_keys = Table(
    "api_keys",
    metadata,
    Column("hash", Text, primary_key=True),
    Column("name", AnyText, nullable=False),
    Column("role", Text, nullable=False),
    Column("created_at", UtcTime, nullable=False),
    Column("revoked_at", UtcTime),
    Index("api_keys_active_name", "name", unique=True, sqlite_where=_ACTIVE, postgresql_where=_ACTIVE),
)

_NAMED, _NOT_OK = text("request_id IS NOT NULL"), text("status != 'ok'")
# No foreign key: a replica's unsent decisions must still go in after a restore from an older backup.
decisions = Table(
    "decisions",
    metadata,
    Column("decision_id", Text, primary_key=True),
    Column("time", Double, nullable=False),
    Column("policy", Text, nullable=False),
    Column("version", Integer, nullable=False),
    Column("request_id", AnyText),
    Column("key", AnyText),
    Column("status", Text, nullable=False),
    Column("source", Text, nullable=False),
    Column("elapsed_us", Double, nullable=False),
    Column("inputs", LargeBinary, nullable=False),
    Column("answer", LargeBinary, nullable=False),
    Column("scenarios", LargeBinary),
    Index("decisions_by_policy", "policy", "time"),
    Index("decisions_by_time", "time"),
    Index(
        "decisions_by_request", "policy", "request_id", "time", sqlite_where=_NAMED, postgresql_where=_NAMED
    ),
    Index("decisions_by_status", "policy", "status", "time", sqlite_where=_NOT_OK, postgresql_where=_NOT_OK),
)

replicas = Table(
    "replicas",
    metadata,
    Column("name", Text, primary_key=True),
    Column("address", AnyText, nullable=False),
    Column("sent_until", UtcTime, nullable=False),
)

log_gaps = Table(
    "log_gaps",
    metadata,
    Column("replica", Text, primary_key=True),
    Column("since", UtcTime, primary_key=True),
    Column("until", UtcTime, nullable=False),
    Column("address", AnyText, nullable=False),
    Column("decisions", BigInteger, nullable=False),
)

# The tables of `pldc.registry.watch`. They have no foreign keys, which would stop `pg_restore --clean` of a
# backup that lacks them. Each `time` is a decision's, by which the row is pruned.

# Written by the trigger `decisions_arrive`: on Postgres a row for each version in a statement, and on SQLite
# one for each decision.
watch_arrivals = Table(
    "watch_arrivals",
    metadata,
    Column("number", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    Column("policy", Text, nullable=False),
    Column("version", Integer, nullable=False),
    Column("time", Double, nullable=False),
    Column("decisions", Integer, nullable=False),
    # A JSON array.
    Column("decision_ids", Text, nullable=False),
    Index("watch_arrivals_by_policy", "policy", "number"),
)

watch_backlog = Table(
    "watch_backlog",
    metadata,
    Column("decision_id", Text, primary_key=True),
    Column("policy", Text, nullable=False),
    Column("version", Integer, nullable=False),
    Column("time", Double, nullable=False),
    Column("turn", Integer, nullable=False),
    Column("queued_at", UtcTime, nullable=False),
    Column("claimed_by", Text),
    Index("watch_backlog_by_turn", "policy", "version", "turn"),
)

watch_results = Table(
    "watch_results",
    metadata,
    Column("decision_id", Text, primary_key=True),
    Column("time", Double, nullable=False),
    Column("policy", Text, nullable=False),
    Column("version", Integer, nullable=False),
    Column("outcome", Text, nullable=False),
    Column("gap", Double),
    Column("objective", Double),
    Column("bound", Double),
    Column("note", AnyText),
    Column("to_learn", Boolean, nullable=False),
    Column("judged_at", UtcTime, nullable=False),
    # Whether the answer's status was `ok`.
    Column("was_ok", Boolean, nullable=False, server_default=true()),
    Index("watch_results_breaches", "policy", "version", "was_ok", "gap", "judged_at"),
    Index("watch_results_by_time", "time"),
    Index("watch_results_by_gap", "policy", "version", "gap"),
    Index("watch_results_worst", "policy", "gap", "decision_id"),
    Index(
        "watch_results_to_learn",
        "policy",
        "gap",
        sqlite_where=text("to_learn = 1"),
        postgresql_where=text("to_learn"),
    ),
)

watch_counts = Table(
    "watch_counts",
    metadata,
    Column("policy", Text, primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("outcome", Text, primary_key=True),
    Column("decisions", BigInteger, nullable=False),
    # How many of those decisions' results have been deleted since.
    Column("pruned", BigInteger, nullable=False),
)

watch_heartbeats = Table(
    "watch_heartbeats",
    metadata,
    Column("policy", Text, primary_key=True),
    Column("watch", Text, primary_key=True),
    Column("seen_at", UtcTime, nullable=False),
    Column("once", Boolean, nullable=False),
    Column("retraining", Boolean, nullable=False),
    Column("fault", AnyText),
)
