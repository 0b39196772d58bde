"""Warnings about settings that do nothing, or not what they seem to."""

import re
from collections.abc import Iterator
from difflib import get_close_matches

from trustbandit.study.design import Design
from trustbandit.study.drafts import TABLE_POLICY, Draft
from trustbandit.study.files import MEDIA_NAME
from trustbandit.study.frozen import column_key
from trustbandit.study.schema import Study

_LIKE_A_FILE = re.compile(r"[\w/\\-]+\.[A-Za-z]{3,4}")
_OWN_COLUMNS = ("recommended", "confidence", "stimulus")


def idle_settings(study: Study, design: Design) -> Iterator[str]:
    drafts = list(design.drafts)
    real = [draft for draft in drafts if not draft.block.practice]
    # A setting at the top may be meant for some blocks only, so it must be idle in all.
    by_setting: dict[str, list[str | None]] = {}
    for draft in real:
        for key, needs in _needs(draft):
            by_setting.setdefault(key, []).append(needs)
    for key, needed in by_setting.items():
        if all(needed):
            yield f"task.{key} does nothing without {needed[0]}. Add that, or remove it."
    if all(draft.settings.task.means and not draft.task.means for draft in real):
        yield f"task.means is not used, as {real[0].task.table} gives the payoffs. Remove it."
    called = {key for draft in drafts for key in draft.block.robots}
    for key in sorted({key for draft in drafts for key in draft.settings.robots} - called):
        yield f'Nobody meets [robots.{key}]. Add a block with robots = ["{key}"], or remove it.'
    for draft in drafts:
        yield from _in_block(draft)
        if draft.block.practice or draft.task.practice:
            yield from _given_away(draft, real)
    for name, table in study.frozen.tables.items():
        keys = [column_key(header) for header in table.texts]
        for column in (each for each in _OWN_COLUMNS if each not in keys):
            for near in get_close_matches(column, keys, n=1, cutoff=0.78):
                yield (
                    f"{name}: the column '{near}' only goes into the export. Did you mean "
                    f"'{column}'?"
                )


def _needs(draft: Draft) -> Iterator[tuple[str, str | None]]:
    """Each setting in use that rests on another, and that other if it is missing."""
    task, scales = draft.task, (draft.task.stake, draft.task.certainty)
    timed = task.timing.deadline or any(scale and scale.deadline for scale in scales)
    rests_on = {
        "where": (task.where, task.table, "a table"),
        "shuffle_rows": (task.shuffle_rows, task.table, "a table"),
        "decks": (task.decks, task.table, "a table"),
        "columns": (any(name for _, name in task.columns), task.table, "a table"),
        "price_on_win": (task.price_on_win, task.advice_price, "advice_price"),
        "shortlist_accuracy": (task.shortlist_accuracy < 1, task.shortlist, "a shortlist"),
        "miss_pays": (task.miss_pays, timed, "a deadline"),
        "response": (
            task.response == "own-first" and draft.roles,
            task.advice in ("before", "on-request"),
            "advice before the choice",
        ),
    }
    for key, (is_set, has_it, other) in rests_on.items():
        if is_set:
            yield key, None if has_it else other


def _in_block(draft: Draft) -> Iterator[str]:
    task, rows, block = draft.task, draft.rows, draft.block
    for key in sorted(block.task.model_fields_set & {"blocks", "practice"}):
        yield (
            f"task.{key} belongs at the top, not in the block '{block.name}'. Use the block's "
            f"`{'repeat' if key == 'blocks' else key}`."
        )
    n_rows = len(next(iter(draft.lists.values()), []))
    if n_rows > task.trials and not (task.shuffle_rows or block.practice):
        yield (
            f"Only the first {task.trials} of the {n_rows} rows of {task.table} are played. "
            "Remove `trials` to play all."
        )
    unread = (
        draft.roles
        and not block.practice
        and all(role.policy != TABLE_POLICY for role in draft.roles)
    )
    if unread and any(row.recommended is not None for row in rows):
        yield (
            f"The column `recommended` of {task.table} is not used by the policy "
            f"'{draft.roles[0].policy}'. Set the policy to `table`."
        )
    named = (
        cell
        for row in rows
        for cell in row.shown
        if _LIKE_A_FILE.fullmatch(cell) and not MEDIA_NAME.fullmatch(cell)
    )
    if cell := next(named, None):
        yield f"{task.table}: '{cell}' will be shown as text. If it is a file, correct its ending."
    for role in draft.roles:
        partly = task.advice == "on-request" or (
            task.advice_on is not None and "schedule" in role.params
        )
        if role.params.get("exact") and partly:
            yield (
                "`exact` counts advice that people do not see too, so the share that they see "
                "will vary."
            )


def _given_away(practice: Draft, real: list[Draft]) -> Iterator[str]:
    task = practice.task
    tellable = (
        task.means and len(set(task.means)) > 1 and not (task.shuffle_arms or task.means_change)
    )
    if tellable and any(draft.task.means == task.means for draft in real):
        yield (
            "Practice has the real arms in their real places, so it gives away the best. Give a "
            "practice block its own `means`."
        )
    shown = {row.number for row in practice.rows if row.rewards or row.right is not None}
    again = (
        row.number in shown
        for draft in real
        if draft.task.table == task.table
        for row in draft.rows
    )
    if practice.block.practice and any(again):
        yield (
            f"Practice plays rows of {task.table} that come again, with their answers. Give each "
            "its own, with `where`."
        )
