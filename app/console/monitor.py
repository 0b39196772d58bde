"""The live monitor."""

from collections import Counter, defaultdict

from flask import Blueprint, g, render_template, request

from app.console.cells import Cells
from app.console.labels import POOLS, STANDINGS
from app.console.view_helpers import Page
from app.participation.backend import current_backend
from app.storage import roster
from trustbandit.assignment import cell_names

views = Blueprint("monitor", __name__)

_LONGEST_SEARCH = 200


@views.get("/")
def page() -> str:
    with current_backend().database.snapshot() as connection:
        groups = roster.counts(connection, g.study.id)
        pools = {pool: sum(row.people for row in groups if row.source == pool) for pool in POOLS}
        which = _filter(pools)
        paging = Page(roster.count(connection, which), 25)
        people = roster.listed(connection, which, paging.offset, paging.size)
        cells = Cells(current_backend(), connection, [*groups, *people])
    totals: Counter[str] = Counter()
    by_condition: dict[str, Counter[str]] = defaultdict(Counter)
    by_condition.update((name, Counter()) for name in cell_names(g.version.study))
    for row in groups:
        if row.source == which.source:
            by_condition[cells.name(row)][row.standing] += row.people
            totals.update({row.standing: row.people, "flagged": row.flagged})
    completed = [counts["completed"] for counts in by_condition.values()]
    # A count that rises as someone joins would give their condition away.
    hidden = len(by_condition) > 1 and not (g.unblinded or which.source == "test")
    return render_template(
        "console/monitor.html",
        which=which,
        pools=pools,
        totals=totals,
        by_condition={"All conditions": totals} if hidden else by_condition,
        balance=(len(completed), min(completed), max(completed)) if hidden else None,
        cells=cells,
        paging=paging,
        people=people,
    )


def _filter(pools: dict[str, int]) -> roster.Filter:
    pool, show = request.args.get("pool", ""), request.args.get("show", "")
    if pool not in pools:
        pool = next((name for name, count in pools.items() if count), "human")
    search = request.args.get("find", "").strip()[:_LONGEST_SEARCH]
    return roster.Filter(g.study.id, pool, show if show in (*STANDINGS, "flagged") else "", search)
