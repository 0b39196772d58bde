"""A task as written, completed from its trial table."""

from trustbandit.study.rows import RowReader, TableRow
from trustbandit.study.schema import Study
from trustbandit.study.section import KeyMistake
from trustbandit.study.task import Task, TaskSettings

Lists = dict[str, list[TableRow]]
# Tables already read, by the settings that bear on reading them.
Readings = dict[str, tuple[RowReader, Lists]]


def complete_task(study: Study, given: TaskSettings, readings: Readings) -> tuple[Task, Lists]:
    values = {key: value for key, value in given if value is not None}
    values.setdefault("shuffle_arms", not given.table)
    if not given.table:
        return Task.model_validate(values), {}
    if given.table not in study.frozen.tables:
        raise KeyMistake("table", "has not been read. Open the study with load_study.")
    reading = repr((given.table, given.columns, given.where, given.arms, given.n_arms))
    if reading not in readings:
        reader = RowReader(study.frozen.tables[given.table], given)
        readings[reading] = reader, reader.lists()
    reader, lists = readings[reading]
    rows = [row for each in lists.values() for row in each]
    lengths = sorted({len(each) for each in lists.values()})
    if given.trials is None and len(lengths) > 1:
        raise KeyMistake(
            "table",
            f"has lists of {lengths[0]} to {lengths[-1]} rows. Even them out, or set `trials`.",
        )
    if values.setdefault("trials", lengths[0]) > lengths[0]:
        raise KeyMistake(
            "trials",
            f"is more than the {lengths[0]} rows of {given.table}. Lower it, or remove it.",
        )
    values["arms"] = reader.arm_names
    if given.columns.options:
        values["history"] = "none"  # a position holds something else on each trial
    if reader.gives_payoffs:
        values.pop("means", None)
    elif not given.means and given.feedback != "none":
        raise KeyMistake(
            "table",
            "says nothing of what the arms pay. Add columns reward_0, reward_1…, name the column "
            'of right answers in columns.right, or set feedback = "none".',
        )
    elif not given.means and (
        paying := [k for k in ("stake", "advice_price", "miss_pays") if getattr(given, k)]
    ):
        raise KeyMistake(
            paying[0], f"needs points, and {given.table} pays none. Add payoffs, or remove it."
        )
    if paid := [reward for row in rows for reward in row.rewards or ()]:
        low, high = min(*paid, given.range[0]), max(*paid, given.range[1])
        if given.range != [0, 1] and [low, high] != given.range:
            raise KeyMistake(
                "range", f"must hold the rewards of {given.table}, {min(paid):g} to {max(paid):g}."
            )
        values["range"] = [round(low, 6), round(high, 6)]
    task = Task.model_validate(values)
    _check_table(task, rows)
    return task, lists


def _check_table(task: Task, rows: list[TableRow]) -> None:
    for row in rows:
        try:
            if row.means and not row.rewards:
                task.check_means("table", row.means)
        except KeyMistake as mistake:
            raise KeyMistake(
                "table", f"{task.table}, row {row.number}: the means {mistake}"
            ) from None
        if task.advice == "bet" and len(row.offered or ()) > 2:
            raise KeyMistake(
                "advice", f"cannot be a bet: row {row.number} offers more than two arms."
            )
    if task.decks and not rows[0].rewards:
        raise KeyMistake("decks", "needs the columns reward_0, reward_1… in the table. Add them.")
    if task.shuffle_arms and not rows[0].options and any(row.stimulus or row.say for row in rows):
        raise KeyMistake(
            "shuffle_arms",
            "would move the answers away from the arms' names, which the table's words and stimuli "
            "speak of. Remove it, or give each trial's options in columns.options.",
        )
    if task.offered and any(isinstance(row.recommended, int) for row in rows):
        raise KeyMistake(
            "offered", "could leave out the advised arm. Say what is on offer in columns.offered."
        )
