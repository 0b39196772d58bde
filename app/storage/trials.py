"""Trials, picked out of the log by the database."""

from collections.abc import Iterable, Sequence

import sqlalchemy as sa

from app.storage.tables import Row, answers, participants, versions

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


def means_by_person(connection: sa.Connection, study_id: int) -> Iterable[Row]:
    """Rows of (source, version, condition, reward, agreed, followed), for completed people who
    are not excluded: one for each condition that the person met."""
    each = (
        sa.select(
            participants.c.id,
            participants.c.source,
            versions.c.number.label("version"),
            _facts["condition"].as_string().label("condition"),
            _facts["reward"].as_float().label("reward"),
            sa.cast(_facts["agreed"].as_boolean(), sa.Integer).label("agreed"),
            sa.cast(_facts["followed"].as_boolean(), sa.Integer).label("followed"),
        )
        .select_from(answers.join(participants).join(versions))
        .where(
            participants.c.study_id == study_id,
            participants.c.ending == "completed",
            participants.c.excluded_reason.is_(None),
            _BLOCK > 0,
        )
        .subquery()
    )
    groups = (each.c.source, each.c.version, each.c.condition)
    means = (sa.func.avg(each.c[name]).label(name) for name in ("reward", "agreed", "followed"))
    return connection.execute(sa.select(*groups, *means).group_by(*groups, each.c.id))
