"""The console's view of a study's people: counted, filtered and paged by the database."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from app.storage.tables import Row, audit, identities, now, participants, sittings, versions
from trustbandit.engine.signs import looks_automated

STALLED_MINUTES = 3
# Flags need this many trials, so that a quick start alone raises none.
FLAG_AFTER_TRIALS = 10
AWAY_SECONDS = 60

_person = participants.c
_judged = _person.n_trials >= FLAG_AFTER_TRIALS
FLAGS = {
    "fast": sa.and_(_judged, _person.n_fast * 2 > _person.n_trials),
    "same": sa.and_(_judged, _person.n_switches == 0),
    "away": _person.unfocused_ms > AWAY_SECONDS * 1000,
    "checks": _person.failed_checks > 0,
    "automated": looks_automated(_person),
}
_FLAGGED = sa.or_(*FLAGS.values())


@dataclass(frozen=True)
class Filter:
    study_id: int
    source: str
    show: str = ""  # a standing, "flagged", or everyone
    search: str = ""


def standing() -> sa.Case[str]:
    """A person's status, with the excluded set apart and the active split by their silence."""
    at = now()
    return sa.case(
        (_person.excluded_reason.is_not(None), "excluded"),
        (_person.ending.is_not(None), _person.ending),
        (_person.expires_at < at, "timed_out"),
        (_person.step["kind"].as_string() == "wait", "waiting"),
        (_person.last_seen_at < at - timedelta(minutes=STALLED_MINUTES), "stalled"),
        else_="playing",
    )


def counts(connection: sa.Connection, study_id: int) -> Sequence[Row]:
    """Rows of (source, version_id, cell, standing, people, flagged)."""
    flagged = sa.case((_FLAGGED, 1), else_=0).label("flagged")
    each = (
        sa.select(
            _person.source, _person.version_id, _person.cell, standing().label("standing"), flagged
        )
        .where(_person.study_id == study_id)
        .subquery()
    )
    groups = (each.c.source, each.c.version_id, each.c.cell, each.c.standing)
    totals = (sa.func.count().label("people"), sa.func.sum(each.c.flagged).label("flagged"))
    return connection.execute(sa.select(*groups, *totals).group_by(*groups)).all()


def count(connection: sa.Connection, which: Filter) -> int:
    return connection.execute(sa.select(sa.func.count()).where(*_matches(which))).scalar_one()


def listed(connection: sa.Connection, which: Filter, offset: int, limit: int) -> Sequence[Row]:
    """The newest first: an order that an answer does not change, so rows stay where they are."""
    query = _described().where(*_matches(which)).order_by(_person.person.desc())
    return connection.execute(query.offset(offset).limit(limit)).all()


def find(connection: sa.Connection, study_id: int, pseudonym: str) -> Row | None:
    query = _described().where(_person.study_id == study_id, _person.pseudonym == pseudonym)
    return connection.execute(query).first()


def people_by_version(connection: sa.Connection, study_id: int) -> Sequence[Row]:
    """Rows of (number, created_at, people), the newest first. Test runs and bots do not count."""
    joined = versions.outerjoin(
        participants, sa.and_(_person.version_id == versions.c.id, _person.source == "human")
    )
    query = (
        sa.select(
            versions.c.number, versions.c.created_at, sa.func.count(_person.id).label("people")
        )
        .select_from(joined)
        .where(versions.c.study_id == study_id)
        .group_by(versions.c.id)
    )
    return connection.execute(query.order_by(versions.c.number.desc())).all()


def total_trials(connection: sa.Connection, study_id: int) -> int:
    query = sa.select(sa.func.sum(_person.n_trials)).where(_person.study_id == study_id)
    return connection.scalar(query) or 0


def changed_since(connection: sa.Connection, study_id: int, at: datetime) -> bool:
    """Whether anyone has answered or left since, or the researcher has acted on anyone."""
    moved = sa.or_(_person.last_seen_at > at, _person.ended_at > at)
    acted_on = (audit.c.participant_id.is_not(None), audit.c.recorded_at > at)
    changes = (
        sa.exists().where(_person.study_id == study_id, moved),
        sa.exists().where(audit.c.study_id == study_id, *acted_on),
    )
    return bool(connection.scalar(sa.select(sa.or_(*changes))))


def _described() -> sa.Select[*tuple[object, ...]]:
    flags = (raised.label(f"flag_{name}") for name, raised in FLAGS.items())
    columns: tuple[Any, ...] = (participants, sittings.c.seat, standing().label("standing"), *flags)
    return sa.select(*columns).select_from(participants.outerjoin(sittings))


def _matches(which: Filter) -> list[sa.ColumnElement[bool]]:
    conditions = [_person.study_id == which.study_id, _person.source == which.source]
    if which.show:
        conditions.append(_FLAGGED if which.show == "flagged" else standing() == which.show)
    if which.search:
        # Only a whole ID matches, so that IDs cannot be read off the page letter by letter.
        by_id = sa.select(identities.c.participant_id).filter_by(
            study_id=which.study_id, source=which.source, external_id=which.search
        )
        by_seat = sa.select(sittings.c.participant_id).filter_by(seat=which.search)
        conditions.append(
            sa.or_(
                _person.pseudonym.contains(which.search.upper(), autoescape=True),
                _person.id.in_(by_id),
                _person.id.in_(by_seat),
            )
        )
    return conditions
