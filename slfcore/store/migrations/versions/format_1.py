"""Format 1: the first tables. Later steps build on these, so this file never changes."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None
_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "areas",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("folded_name", sa.Text(), nullable=False),
        sa.Column("timezone", sa.Text(), nullable=False),
        sa.Column("country", sa.Text(), nullable=False),
        sa.Column("subdivision", sa.Text()),
        sa.Column("latitude", sa.Double()),
        sa.Column("longitude", sa.Double()),
        sa.PrimaryKeyConstraint("name"),
        sa.UniqueConstraint("folded_name"),
    )
    op.create_table(
        "run_settings",
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("sha256"),
    )
    op.create_table(
        "states",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("value", sa.JSON()),
        sa.PrimaryKeyConstraint("key"),
    )
    op.create_table(
        "partitions",
        sa.Column("id", _ID, nullable=False),
        sa.Column("area", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("last_utc", sa.DateTime()),
        sa.Column("received_at_utc", sa.DateTime()),
        sa.ForeignKeyConstraint(["area"], ["areas.name"]),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("area", "kind", "name", "source"),
    )
    op.create_table(
        "runs",
        sa.Column("id", _ID, nullable=False),
        sa.Column("area", sa.Text(), nullable=False),
        sa.Column("plan", sa.Text(), nullable=False),
        sa.Column("issued_at_utc", sa.DateTime(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("is_current", sa.Boolean(), nullable=False),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("minutes", sa.Integer(), nullable=False),
        sa.Column("fallbacks", sa.JSON(), nullable=False),
        sa.Column("models", sa.JSON(), nullable=False),
        sa.Column("failures", sa.JSON(), nullable=False),
        sa.Column("timing", sa.Text(), nullable=False),
        sa.Column("stored_at_utc", sa.DateTime(), nullable=False),
        sa.Column("newest_ingest", _ID, nullable=False),
        sa.Column("settings_sha256", sa.Text(), nullable=False),
        sa.Column("program_version", sa.Text(), nullable=False),
        sa.Column("row_count", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["area"], ["areas.name"]),
        sa.ForeignKeyConstraint(["settings_sha256"], ["run_settings.sha256"]),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("area", "plan", "issued_at_utc", "version"),
    )
    op.create_table(
        "scores",
        sa.Column("area", sa.Text(), nullable=False),
        sa.Column("plan", sa.Text(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("timing", sa.Text(), nullable=False),
        sa.Column("horizon_days", sa.Integer(), nullable=False),
        sa.Column("published", sa.Boolean(), nullable=False),
        sa.Column("sums", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["area"], ["areas.name"]),
        sa.PrimaryKeyConstraint("area", "plan", "day", "model", "timing", "horizon_days"),
    )
    op.create_table(
        "skipped",
        sa.Column("area", sa.Text(), nullable=False),
        sa.Column("plan", sa.Text(), nullable=False),
        sa.Column("issued_at_utc", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["area"], ["areas.name"]),
        sa.PrimaryKeyConstraint("area", "plan", "issued_at_utc"),
    )
    op.create_table(
        "files",
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("partition_id", _ID, nullable=False),
        sa.Column("first_utc", sa.DateTime(), nullable=False),
        sa.Column("last_utc", sa.DateTime(), nullable=False),
        sa.Column("row_count", sa.Integer(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["partition_id"], ["partitions.id"]),
        sa.PrimaryKeyConstraint("path"),
    )
    op.create_index("files_by_time", "files", ["partition_id", "last_utc"])
    op.create_table(
        "ingests",
        sa.Column("id", _ID, nullable=False),
        sa.Column("partition_id", _ID, nullable=False),
        sa.Column("received_at_utc", sa.DateTime(), nullable=False),
        sa.Column("retracts", _ID),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.Column("first_utc", sa.DateTime()),
        sa.Column("last_utc", sa.DateTime()),
        sa.Column("end_utc", sa.DateTime()),
        sa.Column("new", sa.Integer(), nullable=False),
        sa.Column("revised", sa.Integer(), nullable=False),
        sa.Column("unchanged", sa.Integer(), nullable=False),
        sa.Column("row_count", sa.Integer(), nullable=False),
        sa.Column("repeated", sa.LargeBinary()),
        sa.ForeignKeyConstraint(["partition_id"], ["partitions.id"]),
        sa.ForeignKeyConstraint(["retracts"], ["ingests.id"]),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ingests_in_order", "ingests", ["partition_id", "id"])
    op.create_index(
        "ingests_retracted",
        "ingests",
        ["retracts"],
        unique=True,
        sqlite_where=sa.text("retracts IS NOT NULL"),
    )
