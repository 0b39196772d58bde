"""Study files played on the engine alone, with no server."""

from tests.support.api import plain_answer
from trustbandit.assignment import assign_in_order
from trustbandit.engine import Run
from trustbandit.engine.answers import parse_answer
from trustbandit.study import parse_study
from trustbandit.study.files import StudyFiles

PICTURE = b'<svg xmlns="http://www.w3.org/2000/svg"/>'


def study_of(text, **files):
    """`t_csv="…"` is the file t.csv."""
    named = {
        name.replace("_", "."): data if isinstance(data, bytes) else data.encode()
        for name, data in files.items()
    }
    return parse_study(f'name = "s"\n{text}', files=StudyFiles(named))


def runs_of(study, people, seed=1):
    order = assign_in_order(study, seed, people)
    return [Run(study, seed, person, assignment) for person, (assignment, _) in enumerate(order, 1)]


def answer(run, body=None, **timing):
    body = plain_answer(run.step) if body is None else body
    return run.answer(*parse_answer(run.step, body | timing))


def play(run, until="end", choose=plain_answer):
    entries = []
    while run.step["kind"] != until:
        is_choice = run.step["kind"] in ("pick", "offer", "trial")
        entries.append(answer(run, choose(run.step) if is_choice else None))
    return entries


def begun(text, until="trial", **files):
    (run,) = runs_of(study_of(text, **files), 1)
    play(run, until)
    return run


def records(entries):
    return [entry.facts for entry in entries if "trial" in entry.facts]


def shown(entries, kind):
    return [entry.step for entry in entries if entry.step["kind"] == kind]
