"""Trials, picked out of the log by the database."""

from collections.abc import Iterable, Sequence

import sqlalchemy as sa

from app.storage.tables import Row, answers, participants

OUTCOMES = ("reward", "agreed", "followed")
_ASSIGNMENT = ("source", "version_id", "person", "cell", "first_robot", "first_list")
_facts = answers.c.facts
_BLOCK = _facts["block"].as_integer()  # only a trial has one; 0 is practice


def count_of(connection: sa.Connection, participant_id: int) -> int:
    query = sa.select(sa.func.count()).where(
        answers.c.participant_id == participant_id, _BLOCK >= 0
    )
    return connection.execute(query).scalar_one()


def of_person(
    connection: sa.Connection, participant_id: int, offset: int, limit: int
) -> Sequence[Row]:
    """Rows of (facts, timing), practice included."""
    query = sa.select(_facts, answers.c.timing).where(
        answers.c.participant_id == participant_id, _BLOCK >= 0
    )
    return connection.execute(query.order_by(answers.c.number).offset(offset).limit(limit)).all()


def sums_by_block(connection: sa.Connection, study_id: int) -> Iterable[Row]:
    """For each block of each completed person who is not excluded: their assignment, and for each
    of `OUTCOMES` its sum and (as n_NAME) its count."""
    each = (
        sa.select(
            *(participants.c[name] for name in _ASSIGNMENT),
            _BLOCK.label("block"),
            _facts["reward"].as_float().label("reward"),
            sa.cast(_facts["agreed"].as_boolean(), sa.Integer).label("agreed"),
            sa.cast(_facts["followed"].as_boolean(), sa.Integer).label("followed"),
        )
        .select_from(answers.join(participants))
        .where(
            participants.c.study_id == study_id,
            participants.c.ending == "completed",
            participants.c.excluded_reason.is_(None),
            _BLOCK > 0,
        )
        .subquery()
    )
    groups = [each.c[name] for name in (*_ASSIGNMENT, "block")]
    sums = (sa.func.sum(each.c[name]).label(name) for name in OUTCOMES)
    counts = (sa.func.count(each.c[name]).label(f"n_{name}") for name in OUTCOMES)
    return connection.execute(sa.select(*groups, *sums, *counts).group_by(*groups))
