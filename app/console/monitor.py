"""The live monitor."""

from collections import Counter, defaultdict

from flask import Blueprint, g, render_template, request

from app.console.labels import POOLS, STANDINGS
from app.console.view_helpers import Page
from app.participation.backend import current_backend
from app.storage import roster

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
    totals: Counter[str] = Counter()
    by_condition: dict[str, Counter[str]] = defaultdict(Counter)
    if g.version.study.design == "between":
        by_condition.update((each.name, Counter()) for each in g.version.study.conditions)
    for row in sorted(groups, key=lambda row: row.condition):
        if row.source == which.source:
            by_condition[row.condition][row.standing] += row.people
            totals.update({row.standing: row.people, "flagged": row.flagged})
    return render_template(
        "console/monitor.html",
        which=which,
        pools=pools,
        totals=totals,
        by_condition=by_condition,
        paging=paging,
        people=people,
    )


def _filter(pools: dict[str, int]) -> roster.Filter:
    pool, show = request.args.get("pool", ""), request.args.get("show", "")
    if pool not in pools:
        pool = next((name for name, count in pools.items() if count), "human")
    search = request.args.get("find", "").strip()[:_LONGEST_SEARCH]
    return roster.Filter(g.study.id, pool, show if show in (*STANDINGS, "flagged") else "", search)
