"""A lab seat's events and robot, and what a wizard gives."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def _belongs_to(table: str, column: str, owner: str) -> sa.ForeignKeyConstraint:
    name = op.f(f"fk_{table}_{column}")
    return sa.ForeignKeyConstraint([column], [f"{owner}.id"], name=name, ondelete="CASCADE")


def upgrade() -> None:
    op.add_column("seats", sa.Column("robot_seen_at", sa.DateTime(timezone=True), nullable=True))
    op.create_table(
        "seat_events",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("seat_id", sa.Integer(), nullable=False),
        sa.Column("participant_id", sa.Integer(), nullable=False),
        sa.Column("moment", sa.Text(), nullable=False),
        sa.Column("body", sa.JSON(), nullable=False),
        sa.Column("happened_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("speech", sa.Text(), nullable=True),
        sa.Column("due_at", sa.DateTime(timezone=True), nullable=False),
        _belongs_to("seat_events", "seat_id", "seats"),
        _belongs_to("seat_events", "participant_id", "participants"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_seat_events")),
        sqlite_autoincrement=True,
    )
    for columns in (["seat_id", "id"], ["participant_id", "moment"]):
        op.create_index(op.f(f"ix_seat_events_{'_'.join(columns)}"), "seat_events", columns)
    op.create_table(
        "wizard_inputs",
        sa.Column("participant_id", sa.Integer(), nullable=False),
        sa.Column("step", sa.Integer(), nullable=False),
        sa.Column("given", sa.JSON(), nullable=False),
        _belongs_to("wizard_inputs", "participant_id", "participants"),
        sa.PrimaryKeyConstraint("participant_id", "step", name=op.f("pk_wizard_inputs")),
    )
