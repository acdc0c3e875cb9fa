"""Networks, their revisions, runs and plans."""

from alembic import op
from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKeyConstraint,
    Integer,
    LargeBinary,
    PrimaryKeyConstraint,
    String,
    Text,
    UniqueConstraint,
)

revision = "0001"
down_revision = None

Key = String().with_variant(String(collation="C"), "postgresql")


def upgrade() -> None:
    _create_networks()
    _create_runs()
    _create_plans()
    _create_bookkeeping()


def _create_networks() -> None:
    op.create_table(
        "networks",
        Column("id", Key, nullable=False),
        Column("name", Key, nullable=False),
        Column("etag", String, nullable=False),
        Column("revision", BigInteger, nullable=False),
        Column("active_plan_id", Key),
        Column("schedule", LargeBinary),
        Column("schedule_time", BigInteger),
        Column("scheduled_until", BigInteger),
        Column("scheduled_success_time", BigInteger),
        Column("failed_runs", BigInteger, nullable=False),
        Column("create_time", BigInteger, nullable=False),
        Column("update_time", BigInteger, nullable=False),
        PrimaryKeyConstraint("id", name="pk_networks"),
        UniqueConstraint("name", name="uq_networks_name"),
    )
    op.create_table(
        "layouts",
        Column("network_id", Key, nullable=False),
        Column("revision", BigInteger, nullable=False),
        Column("cell_count", Integer, nullable=False),
        Column("channel_count", Integer, nullable=False),
        Column("cell_ids", Text, nullable=False),
        Column("message", LargeBinary, nullable=False),
        PrimaryKeyConstraint("network_id", "revision", name="pk_layouts"),
        _belongs_to_network("layouts"),
    )
    op.create_table(
        "revisions",
        Column("network_id", Key, nullable=False),
        Column("revision", BigInteger, nullable=False),
        Column("layout_revision", BigInteger, nullable=False),
        Column("periods", Integer, nullable=False),
        Column("demand_time", BigInteger, nullable=False),
        Column("demand", LargeBinary, nullable=False),
        PrimaryKeyConstraint("network_id", "revision", name="pk_revisions"),
        _belongs_to_network("revisions"),
    )


def _create_runs() -> None:
    op.create_table(
        "runs",
        Column("id", Key, nullable=False),
        Column("network_id", Key, nullable=False),
        Column("revision", BigInteger, nullable=False),
        Column("state", Integer, nullable=False),
        Column("base_plan_id", Key),
        Column("plan_id", Key),
        Column("attempt", Integer, nullable=False),
        Column("crashes", Integer, nullable=False),
        Column("cancel_requested", Boolean, nullable=False),
        Column("started_by", String, nullable=False),
        Column("end_time", BigInteger),
        Column("message", LargeBinary, nullable=False),
        PrimaryKeyConstraint("id", name="pk_runs"),
        _belongs_to_network("runs"),
    )
    op.create_index("ix_runs_network_id_id", "runs", ["network_id", "id"])
    op.create_index("ix_runs_state", "runs", ["state"])
    op.create_table(
        "run_work",
        Column("run_id", Key, nullable=False),
        Column("from_active_plan", Boolean, nullable=False),
        Column("active_plan_at_start", Key),
        Column("seconds_spent", Double, nullable=False),
        Column("current", LargeBinary),
        Column("checkpoint", LargeBinary),
        PrimaryKeyConstraint("run_id", name="pk_run_work"),
        ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_run_work_run_id", ondelete="CASCADE"),
    )


def _create_plans() -> None:
    op.create_table(
        "plans",
        Column("id", Key, nullable=False),
        Column("network_id", Key, nullable=False),
        Column("run_id", Key, nullable=False),
        Column("revision", BigInteger, nullable=False),
        Column("create_time", BigInteger, nullable=False),
        Column("summary", LargeBinary, nullable=False),
        Column("message", LargeBinary, nullable=False),
        PrimaryKeyConstraint("id", name="pk_plans"),
        UniqueConstraint("run_id", name="uq_plans_run_id"),
        _belongs_to_network("plans"),
    )
    op.create_index("ix_plans_network_id_id", "plans", ["network_id", "id"])


def _create_bookkeeping() -> None:
    op.create_table(
        "requests",
        Column("id", Key, nullable=False),
        Column("fingerprint", String, nullable=False),
        Column("create_time", BigInteger, nullable=False),
        Column("response", LargeBinary, nullable=False),
        PrimaryKeyConstraint("id", name="pk_requests"),
    )
    op.create_index("ix_requests_create_time", "requests", ["create_time"])
    op.create_table(
        "executors",
        Column("id", Key, nullable=False),
        Column("heartbeat_time", BigInteger, nullable=False),
        PrimaryKeyConstraint("id", name="pk_executors"),
    )


def _belongs_to_network(table: str) -> ForeignKeyConstraint:
    return ForeignKeyConstraint(["network_id"], ["networks.id"], name=f"fk_{table}_network_id", ondelete="CASCADE")
