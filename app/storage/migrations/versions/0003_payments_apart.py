"""Payments outlive the runs that earned them, and recruiting services get their records."""

from collections import Counter
from typing import Any

import sqlalchemy as sa
from alembic import op

from app.storage.credentials import derive_payee

revision = "0003"
down_revision = "0002"

_NO_LONGER_TRUE = " Erasing it also erases the record of any payment that you are owed."
_MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    for table, column in (
        ("identities", sa.Column("service_study", sa.Text())),
        ("identities", sa.Column("service_status", sa.Text())),
        ("identities", sa.Column("credit_tried_at", _MOMENT)),
        ("identities", sa.Column("demographics", sa.JSON())),
        ("erasures", sa.Column("last_step", sa.JSON())),
        ("seats", _required("sitter_erased", sa.Boolean(), server_default=sa.false())),
        ("batches", _required("state", sa.Text(), server_default="handed_over")),
    ):
        op.add_column(table, column)
    lines = op.create_table(
        "batch_lines",
        _required("batch_id", sa.Integer()),
        _required("position", sa.Integer()),
        *_amounts(),
        sa.Column("bonus_list", sa.Integer()),
        sa.Column("fee_list", sa.Integer()),
        sa.Column("bonuses_once_paid", sa.Text()),
        sa.ForeignKeyConstraint(["batch_id"], ["batches.id"], name="fk_batch_lines_batch_id"),
        sa.PrimaryKeyConstraint("batch_id", "position", name="pk_batch_lines"),
    )
    op.create_table(
        "claims",
        *_amounts(),
        _required("study_id", sa.Integer()),
        *(sa.Column(name, sa.Text()) for name in ("external_id", "pseudonym", "seat")),
        sa.Column("consented_at", _MOMENT),
        sa.ForeignKeyConstraint(["study_id"], ["studies.id"], name="fk_claims_study_id"),
        sa.PrimaryKeyConstraint("payee", name="pk_claims"),
    )
    texts = ("service_study", "title", "status", "address", "currency", "reward", "workspace")
    op.create_table(
        "listings",
        _required("study_id", sa.Integer()),
        *(_required(name, sa.Text()) for name in texts),
        _required("places", sa.Integer()),
        _required("checked_at", _MOMENT),
        sa.ForeignKeyConstraint(["study_id"], ["studies.id"], name="fk_listings_study_id"),
        sa.PrimaryKeyConstraint("study_id", "service_study", name="pk_listings"),
    )
    designs = _mend_designs()
    op.bulk_insert(lines, _listed_payments(designs))
    op.drop_table("payments")


def _required(name: str, kind: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, **options)


def _amounts() -> list[sa.Column[Any]]:
    required = ("payee", "status", "currency", "show_up", "bonus")
    optional = ("reward", "service_study")
    return [sa.Column(name, sa.Text(), nullable=name in optional) for name in required + optional]


def _mend_designs() -> dict[int, Any]:
    """Take out the warning that erasure costs a person their pay. Returns the designs by id."""
    versions = sa.table("versions", sa.column("id"), sa.column("design", sa.JSON()))
    designs = {row.id: row.design for row in op.get_bind().execute(sa.select(versions))}
    for version_id, design in designs.items():
        words = design["text"]
        if _NO_LONGER_TRUE in words.get("withdraw_text", ""):
            words["withdraw_text"] = words["withdraw_text"].replace(_NO_LONGER_TRUE, "")
            op.get_bind().execute(versions.update().filter_by(id=version_id), {"design": design})
    return designs


def _listed_payments(designs: dict[int, Any]) -> list[dict[str, Any]]:
    listed = sa.text(
        """
        SELECT payments.*, studies.secret, identities.external_id, pseudonym, version_id,
            CASE WHEN ended_at <= batches.created_at THEN ending ELSE 'timed_out' END AS status
        FROM payments
        JOIN batches ON batches.id = payments.batch_id
        JOIN studies ON studies.id = batches.study_id
        JOIN participants ON participants.id = payments.participant_id
        LEFT JOIN identities ON identities.participant_id = participants.id
        ORDER BY payments.participant_id
        """
    )
    kept = ("batch_id", "status", "currency", "show_up", "bonus", "bonus_list", "fee_list")
    positions: Counter[int] = Counter()
    lines = []
    for row in op.get_bind().execute(listed):
        positions[row.batch_id] += 1
        via_prolific = designs[row.version_id]["recruitment"]["via"] == "prolific"
        lines.append(
            {name: getattr(row, name) for name in kept}
            | {
                "position": positions[row.batch_id],
                "payee": derive_payee(row.secret, row.external_id, row.pseudonym),
                "reward": row.show_up if via_prolific else None,
            }
        )
    return lines
