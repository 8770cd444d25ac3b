"""The catalog's tables. A change here needs a migration and a new `FORMAT_VERSION`."""

from datetime import UTC, datetime

import sqlalchemy as sa
from sqlalchemy import Column, ForeignKey, Index, Table, Text, UniqueConstraint

FORMAT_VERSION = 1


class UtcTime(sa.TypeDecorator[datetime]):
    """An aware time, kept as UTC without a zone so that both databases treat it alike."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        if value is None:
            return None
        if value.tzinfo is None:
            raise ValueError(f"{value} has no time zone")
        moment = value.astimezone(UTC)
        return datetime.combine(moment.date(), moment.time())

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return None if value is None else value.replace(tzinfo=UTC)


_ID = sa.BigInteger().with_variant(sa.Integer, "sqlite")
metadata = sa.MetaData()

# Alembic's own table: a revision's name is its format version.
format_version = Table("alembic_version", metadata, Column("version_num", sa.String(32), primary_key=True))

areas = Table(
    "areas",
    metadata,
    Column("name", Text, primary_key=True),
    Column("folded_name", Text, nullable=False, unique=True),
    Column("timezone", Text, nullable=False),
    Column("country", Text, nullable=False),
    Column("subdivision", Text),
    Column("latitude", sa.Double),
    Column("longitude", sa.Double),
)

# One folder of files: an area's load from one source, say, or the curves of one of its plans.
partitions = Table(
    "partitions",
    metadata,
    Column("id", _ID, primary_key=True),
    Column("area", Text, ForeignKey("areas.name"), nullable=False),
    Column("kind", Text, nullable=False),
    Column("name", Text, nullable=False),  # of the reference or the plan; else empty
    Column("source", Text, nullable=False),  # empty for a plan
    Column("last_utc", UtcTime),  # how far the inputs reach that are not retracted
    Column("received_at_utc", UtcTime),
    UniqueConstraint("area", "kind", "name", "source"),
)

files = Table(
    "files",
    metadata,
    Column("path", Text, primary_key=True),
    Column("partition_id", _ID, ForeignKey("partitions.id"), nullable=False),
    Column("first_utc", UtcTime, nullable=False),
    Column("last_utc", UtcTime, nullable=False),
    Column("row_count", sa.Integer, nullable=False),
    Column("sha256", Text, nullable=False),
    Index("files_by_time", "partition_id", "last_utc"),
)

# A retraction is a row too, so that one number says what a run saw.
ingests = Table(
    "ingests",
    metadata,
    Column("id", _ID, primary_key=True),
    Column("partition_id", _ID, ForeignKey("partitions.id"), nullable=False),
    Column("received_at_utc", UtcTime, nullable=False),
    Column("retracts", _ID, ForeignKey("ingests.id")),
    Column("origin", Text, nullable=False),
    Column("first_utc", UtcTime),
    Column("last_utc", UtcTime),
    Column("end_utc", UtcTime),  # of its last interval
    Column("new", sa.Integer, nullable=False),
    Column("revised", sa.Integer, nullable=False),
    Column("unchanged", sa.Integer, nullable=False),
    Column("row_count", sa.Integer, nullable=False),  # in the files
    Column("repeated", sa.LargeBinary),  # which stored values it gave again; see revisions.py
    Index("ingests_in_order", "partition_id", "id"),
    # Partial, or SQLite would take it for a quick way to the rows that retract nothing.
    Index("ingests_retracted", "retracts", unique=True, sqlite_where=sa.text("retracts IS NOT NULL")),
)

run_settings = Table(
    "run_settings",
    metadata,
    Column("sha256", Text, primary_key=True),
    Column("settings", sa.JSON, nullable=False),
)

runs = Table(
    "runs",
    metadata,
    Column("id", _ID, primary_key=True),
    Column("area", Text, ForeignKey("areas.name"), nullable=False),
    Column("plan", Text, nullable=False),
    Column("issued_at_utc", UtcTime, nullable=False),
    Column("version", sa.Integer, nullable=False),
    Column("is_current", sa.Boolean, nullable=False),
    Column("model", Text, nullable=False),
    Column("minutes", sa.Integer, nullable=False),
    Column("fallbacks", sa.JSON, nullable=False),
    Column("models", sa.JSON, nullable=False),  # each stored model's own minutes and fallbacks
    Column("failures", sa.JSON, nullable=False),
    Column("timing", Text, nullable=False),
    Column("stored_at_utc", UtcTime, nullable=False),
    Column("newest_ingest", _ID, nullable=False),
    Column("settings_sha256", Text, ForeignKey("run_settings.sha256"), nullable=False),
    Column("program_version", Text, nullable=False),
    Column("row_count", sa.Integer, nullable=False),
    UniqueConstraint("area", "plan", "issued_at_utc", "version"),
)

skipped = Table(
    "skipped",
    metadata,
    Column("area", Text, ForeignKey("areas.name"), primary_key=True),
    Column("plan", Text, primary_key=True),
    Column("issued_at_utc", UtcTime, primary_key=True),
)

scores = Table(
    "scores",
    metadata,
    Column("area", Text, ForeignKey("areas.name"), primary_key=True),
    Column("plan", Text, primary_key=True),
    Column("day", sa.Date, primary_key=True),
    Column("model", Text, primary_key=True),
    Column("timing", Text, primary_key=True),
    Column("horizon_days", sa.Integer, primary_key=True),
    Column("published", sa.Boolean, nullable=False),
    Column("sums", sa.JSON, nullable=False),
)

states = Table("states", metadata, Column("key", Text, primary_key=True), Column("value", sa.JSON))
