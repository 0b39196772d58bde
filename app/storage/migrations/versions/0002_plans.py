"""Trial tables and media, the list that a person begins with, and signs of automation."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "files",
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("digest", name=op.f("pk_files")),
    )
    counts = (
        "webdriver",
        "scripted_events",
        "pastes",
        "untyped_answers",
        "pointer_jumps",
        "pointer_clicks",
    )
    for name in ("first_list", *counts):
        op.add_column(
            "participants", sa.Column(name, sa.Integer(), nullable=False, server_default="0")
        )
    for name in ("device", "input"):
        op.add_column("participants", sa.Column(name, sa.Text(), nullable=True))
