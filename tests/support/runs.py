"""Study files played on the engine alone, with no server."""

from tests.support.api import plain_answer
from trustbandit.assignment import assign_in_order
from trustbandit.engine import Run
from trustbandit.engine.answers import parse_answer
from trustbandit.study import parse_study
from trustbandit.study.files import StudyFiles

PICTURE = b'<svg xmlns="http://www.w3.org/2000/svg"/>'
TABLE = 'policy = "table"\n{top}\n[task]\ntable = "t.csv"\n{task}\n'
# The advice is right, wrong, wrong, right.
ROWS = """recommended,confidence,reward_0,reward_1,reward_2
0,0.9,1,0,0
1,0.6,1,0,0
2,0.7,0,1,0
2,0.8,0,0,1
"""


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


def tabled(task="", top="", rows=ROWS, until="trial"):
    task = task if "response" in task else f'response = "direct"\n{task}'
    return begun(TABLE.format(top=top, task=task), until, t_csv=rows)


def drawn(task, params="{}", policy="scripted", trials=60, people=1):
    text = f'policy = "{policy}"\nparams = {params}\n[task]\ntrials = {trials}\n{task}'
    return [records(play(run)) for run in runs_of(study_of(text), people)]


def is_best(record):
    return record["mean"][record["recommended"]] == max(record["mean"])


TASK = "[task]\ntrials = 4\nmeans = [0.2, 0.5, 0.8]\n"
GREEDY = 'policy = "greedy"\n'
TWO = '[[conditions]]\nname = "a"\npolicy = "greedy"\n[[conditions]]\nname = "b"\npolicy = "ucb"\n'


def factor(name, first="", second="", within="false"):
    levels = f'[{{ name = "{name}1"{first} }}, {{ name = "{name}2"{second} }}]'
    return f'[[factors]]\nname = "{name}"\nwithin = {within}\nlevels = {levels}\n'


def blocks(*lines):
    return "".join(f'[[blocks]]\nname = "b{n}"\n{line}\n' for n, line in enumerate(lines, 1))
