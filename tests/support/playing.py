"""A simulated person's block, played on the engine as the server would play it."""

from trustbandit.assignment import Assignment
from trustbandit.columns import PRACTICE, TRIALS
from trustbandit.engine.export_rows import answer_rows
from trustbandit.simulator.bot import AnswerKey
from trustbandit.simulator.whole_studies import play_run
from trustbandit.study import Study


def play_block(task, policy, params, kind, seed, person, block):
    """The exported row of each trial."""
    settings = task.model_dump(exclude_none=True) | {"blocks": max(block, 1)}
    study = Study(name="played", task=settings, policy=policy, params=params)
    run, entries = play_run(study, AnswerKey(study), kind, seed, person, Assignment(0))
    rows = answer_rows(run.plan, entries, {})
    return [row for table, row in rows if table in (TRIALS, PRACTICE) and row["block"] == block]
