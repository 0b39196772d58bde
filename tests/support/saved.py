"""Small tables and a small export, to be saved in the ways that people save them."""

import csv
import io
import json

import openpyxl

from trustbandit.columns import PARTICIPANTS, QUESTIONNAIRES, RATINGS, TRIALS

CLEAN = """\
participant,condition,block,trial,recommended,chosen,followed,reward,trust_set,mean_0,mean_1,mean_2
007,café,1,1,0,0,1,1.5,0|2,0.25,0.5,0.75
007,café,1,2,1,2,0,-0.125,0|2,0.25,0.5,0.75
007,café,1,10,2,,,,0|2,0.25,0.5,0.75
7,none,1,1,,1,,1234.5,,0.5,0.75,0.25
NA,café,1,1,2,2,0,1.234,1,0.75,0.25,0.5
NA,café,2,1,1,1,1,0,1,0.5,0.25,0.75
"""

STUDY = """\
name = "tiny"
[task]
trials = 2
means = [0.2, 0.8]
arms = ["Left", "Right"]
[[conditions]]
name = "-aware"
policy = "a-plug-in-that-is-not-installed"
[[conditions]]
name = "none"
policy = "none"
"""


def cells_of(text):
    return list(csv.reader(io.StringIO(text)))


def text_of(rows, delimiter=",", **dialect):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator="\n", **dialect).writerows(rows)
    return out.getvalue()


def recoded(text, columns, change, delimiter=","):
    """The table with `change` applied to every cell of the columns named."""
    header, *rows = cells_of(text)
    rows = [
        [change(cell) if name in columns else cell for name, cell in zip(header, row, strict=True)]
        for row in rows
    ]
    return text_of([header, *rows], delimiter)


def save(folder, content, name="table.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode("utf-8"))
    return path


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


def as_excel_types(rows):
    """Cells as Excel holds them: numbers wherever the text shows as one."""

    def typed(cell):
        try:
            return float(cell) if f"{float(cell):.15g}" == cell else cell
        except ValueError:
            return cell or None

    return [[typed(cell) for cell in row] for row in rows]


def table_path(export, table="trials"):
    return export / "data" / f"study-tiny_table-{table}_data.csv"


def write_export(folder, **manifest):
    """PA and PB play two trials each; PC and PD leave before their first."""
    about = {"status": "completed", "source": "simulated", "study_version": 2}
    people = [
        about | {"participant": "PA", "condition": "'-aware", "n_trials": 2},
        about | {"participant": "PB", "condition": "none", "n_trials": 2},
        about | {"participant": "PC", "condition": "'-aware", "n_trials": 0, "status": "withdrew"},
        about | {"participant": "PD", "condition": "none", "n_trials": 0, "status": "withdrew"},
    ]
    shared = {"block": 1, "response": "explicit", "mean_0": 0.2, "mean_1": 0.8, "chosen": 1}
    shared |= {"reward": 1, "rt_ms": 812.5, "recorded_at": "2026-01-02T03:04:05.678Z"}
    advised = {"recommended": 1, "agreed": 1, "followed": 1, "policy": "ucb", "trust_set": "0|1"}
    trials = [
        person | shared | {"trial": trial} | extra
        for person, extra in ((people[0], advised), (people[1], {"policy": "none"}))
        for trial in (1, 2)
    ]
    ratings = [trial | {"rating": 0.25 * trial["trial"]} for trial in trials[:2]]
    answers = [
        {"participant": person, "questionnaire": "end", "item": "why", "text": text}
        for person, text in (("PA", "'=1+1"), ("PB", "NA"))
    ]
    (folder / "data").mkdir(parents=True)
    (folder / "materials").mkdir()
    tables = (
        (TRIALS, trials),
        (PARTICIPANTS, people),
        (RATINGS, ratings),
        (QUESTIONNAIRES, answers),
    )
    for table, rows in tables:
        names = [column.name for column in table.expanded(2)]
        text = text_of([names, *([row.get(name, "") for name in names] for row in rows)])
        table_path(folder, table.name).write_bytes(text.encode("utf-8"))
    save(folder, STUDY.replace("trials = 2", "trials = 3"), "materials/study-v1.toml")
    save(folder, STUDY, "materials/study-v2.toml")
    versions = [{"number": n, "file": f"study-v{n}.toml", "seed": 1} for n in (1, 2)]
    manifest = {"format_version": 1, "study": "tiny", "erased": 3, "versions": versions} | manifest
    save(folder, json.dumps(manifest), "materials/export.json")
    return folder
