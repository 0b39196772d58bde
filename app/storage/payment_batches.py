"""The batches of payments that have been listed. They name nobody, so no erasure changes them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from datetime import datetime
from decimal import Decimal
from typing import Literal, get_args

import sqlalchemy as sa

from app.storage.claims import Amounts
from app.storage.tables import batch_lines, batches

# A batch only moves rightwards, so copies of it that disagree are easy to merge. Lists for paying
# by hand are listed, then handed over. Bonuses by API are sending, sent, then void or paid.
State = Literal["listed", "handed_over", "sending", "sent", "void", "paid"]
STATES: tuple[State, ...] = get_args(State)


@dataclass(frozen=True)
class Line(Amounts):
    # The numbers of the batch's Prolific lists that hold the line.
    bonus_list: int | None = None
    fee_list: int | None = None
    bonuses_once_paid: Decimal | None = None  # by API: the sum that Prolific will then show

    @property
    def beyond_reward(self) -> Decimal:
        """What has to go through Prolific as a bonus."""
        return self.total - (self.reward or 0)


@dataclass(frozen=True)
class Batch:
    number: int
    created_at: datetime
    state: State
    lines: tuple[Line, ...]

    @property
    def by_api(self) -> bool:
        return self.state not in ("listed", "handed_over")

    def is_ahead_of(self, state: State | None) -> bool:
        return state is None or STATES.index(self.state) > STATES.index(state)


def of_study(connection: sa.Connection, study_id: int) -> list[Batch]:
    """Oldest first."""
    every = sa.select(batches).filter_by(study_id=study_id).order_by(batches.c.number)
    heads = connection.execute(every).all()  # first, so that none is read without its lines
    columns = (batch_lines.c[field.name] for field in fields(Line))
    query = sa.select(batches.c.id, *columns).join(batches).where(batches.c.study_id == study_id)
    lines = defaultdict(list)
    for batch_id, *values in connection.execute(query.order_by(batch_lines.c.position)):
        lines[batch_id].append(Line(*values))
    return [Batch(row.number, row.created_at, row.state, tuple(lines[row.id])) for row in heads]


def lines_by_payee(among: Sequence[Batch]) -> defaultdict[str, list[Line]]:
    """All that has been listed for each payee. A void batch paid nobody."""
    listed = defaultdict(list)
    for batch in among:
        for line in batch.lines if batch.state != "void" else ():
            listed[line.payee].append(line)
    return listed


def add(connection: sa.Connection, study_id: int, batch: Batch) -> Batch:
    """Store a batch, under the next number if its own is taken or is 0. Hold the study's lock."""
    taken = {0, *connection.scalars(sa.select(batches.c.number).filter_by(study_id=study_id))}
    if batch.number in taken:
        batch = replace(batch, number=max(taken) + 1)
    head = {"number": batch.number, "created_at": batch.created_at, "state": batch.state}
    inserted = connection.execute(batches.insert().values(study_id=study_id, **head))
    assert inserted.inserted_primary_key
    shared = {"batch_id": inserted.inserted_primary_key[0]}
    rows = [asdict(line) | shared | {"position": n} for n, line in enumerate(batch.lines, 1)]
    if rows:
        connection.execute(batch_lines.insert(), rows)
    return batch


def advance(connection: sa.Connection, study_id: int, batch: Batch, state: State) -> None:
    """Move a batch on to `state`, unless it is there or beyond."""
    behind = batches.c.state.in_(STATES[: STATES.index(state)])
    which = batches.update().filter_by(study_id=study_id, created_at=batch.created_at)
    connection.execute(which.where(behind).values(state=state))
