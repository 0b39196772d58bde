"""The shape of the code: which way imports run, and what starting up loads."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

from trustbandit import __version__

ROOT = Path(__file__).parents[1]
WEB_AND_STORAGE = {
    "flask",
    "flask_sqlalchemy",
    "werkzeug",
    "sqlalchemy",
    "sqlite3",
    "alembic",
    "psycopg",
}
HEAVY = {"numba", "pandas", "scipy", "matplotlib", "pyarrow"}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.split(".")[0]


@pytest.mark.parametrize(
    ("package", "forbidden"),
    [
        ("trustbandit", {"app", "config", "analysis", *WEB_AND_STORAGE}),
        ("analysis", {"app", "config", *WEB_AND_STORAGE}),
        ("app", {"tests", "scripts", "benchmarks"}),
    ],
)
def test_imports_run_one_way(package, forbidden):
    found = {
        (path.name, name) for path in (ROOT / package).rglob("*.py") for name in imported_by(path)
    }
    assert found
    assert not {pair for pair in found if pair[1] in forbidden}


# Each imports only from those before it.
LAYERS = {
    "app": "storage export participation lab recruiting bots operations console web cli",
    "analysis": "text reading inference trust simulated results pipeline report planning",
    "trustbandit": "sheets policies study people assignment engine simulator bridges",
}


@pytest.mark.parametrize("package", LAYERS)
def test_folders_import_one_way(package):
    order, upward = LAYERS[package].split(), []
    folders = {path.parent.name for path in (ROOT / package).glob("*/__init__.py")}
    assert folders - {"analysis", "examples"} <= set(order)
    for path in (ROOT / package).rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        later = order[order.index(parts[1]) + 1 :] if parts[1] in order else []
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                home = [*parts[: -node.level], *filter(None, (node.module or "").split("."))]
                names = [[*home, alias.name] for alias in node.names]
                upward += [(path.name, n[1]) for n in names if n[0] == package and n[1] in later]
    assert not upward


def test_sql_stays_in_storage():
    outside = [
        path
        for path in (ROOT / "app").rglob("*.py")
        if "storage" not in path.relative_to(ROOT).parts
    ]
    statement = re.compile(r"\.(execute|exec_driver_sql|scalars?)\(|\bsa\.(select|text)\(")
    assert [
        path.name for path in outside if statement.search(path.read_text(encoding="utf-8"))
    ] == []


def modules_after(code, folder):
    script = f"import sys\n{code}\nprint(*{{name.split('.')[0] for name in sys.modules}})"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return set(done.stdout.splitlines()[-1].split())


def test_help_loads_no_heavy_library(tmp_path):
    loaded = modules_after(
        "from app.cli import cli; cli(['--help'], standalone_mode=False)", tmp_path
    )
    assert "click" in loaded
    assert not loaded & {"numpy", "pydantic", *HEAVY, *WEB_AND_STORAGE}


def test_serving_a_study_loads_no_analysis_library(tmp_path):
    code = (
        f"sys.path.insert(0, {str(ROOT)!r}); import pathlib; from tests.support.lab import Lab\n"
        "lab = Lab(pathlib.Path('.')); lab.add_study(); lab.enrol().play(); lab.enrol().play()"
    )
    loaded = modules_after(code, tmp_path)
    assert "flask" in loaded
    assert not loaded & HEAVY


def test_the_citation_names_this_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
