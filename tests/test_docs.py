"""The manual's commands, examples, links and tables are true."""

import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from scripts.reference import GENERATORS, refreshed
from tests.support.server import COMMAND, free_port, run_command
from trustbandit.examples import example_path
from trustbandit.study import parse_study

ROOT = Path(__file__).parents[1]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
}


def blocks(text, *languages):
    return re.findall(rf"^```({'|'.join(languages)})\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def start_server(arguments, stack, **options):
    server = stack.enter_context(
        subprocess.Popen([COMMAND, *arguments], stdout=subprocess.PIPE, text=True, **options)
    )
    stack.callback(server.kill)
    assert any("Ctrl-C" in line for line in server.stdout)


@pytest.mark.parametrize(
    "page", [page for page, text in PAGES.items() if blocks(text, "sh", "python")]
)
@pytest.mark.extra
def test_the_commands_and_examples_run(page, tmp_path):
    options = {"cwd": tmp_path, "env": os.environ | {"TRUSTBANDIT_PORT": str(free_port())}}
    script = ""
    with ExitStack() as servers:
        for language, code in blocks(PAGES[page], "sh", "python"):
            if language == "python":
                script += code
                continue
            for line in code.replace("\\\n", " ").splitlines():
                if words := shlex.split(line, comments=True):
                    assert words[0] == "trustbandit", f"Put other programs in a text block: {line}"
                    if words[1] == "serve":
                        start_server(words[1:], servers, **options)
                    else:
                        run_command(*words[1:], **options)
    if script:
        done = subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, **options
        )
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if blocks(text, "toml")])
def test_the_study_file_examples_are_valid(page):
    for _, code in blocks(PAGES[page], "toml"):
        if not re.match(r"\[project|\[build", code):
            whole = (
                code
                if code.startswith("name")
                else example_path("classic").read_text("utf-8") + code
            )
            assert parse_study(whole).conditions


def test_every_flag_that_the_manual_shows_exists():
    helps = dict(
        re.findall(
            r"^## (\w+)\n(.*?)(?=^## |\Z)", PAGES["docs/commands.md"], re.DOTALL | re.MULTILINE
        )
    )
    for page, text in PAGES.items():
        for command, rest in re.findall(r"(?:^|`)trustbandit (\w+)([^`\n]*)", text, re.MULTILINE):
            for flag in re.findall(r"(?<!\S)--[\w-]+", rest):
                assert flag == "--help" or flag in helps[command], (page, command, flag)


def test_the_reference_tables_are_those_of_the_code():
    stale = [page for page, text in PAGES.items() if refreshed(text) != text]
    assert not stale, "Run: python -m scripts.reference"
    assert set(re.findall(r"<!-- generated: (\w+)", "".join(PAGES.values()))) == set(GENERATORS)


def anchors(text):
    headings = re.findall(r"^#+ (.*)", re.sub(r"(?s)```.*?```", "", text), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    for page, text in PAGES.items():
        prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", text)
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", prose):
            file = (ROOT / page).parent / target if target else ROOT / page
            assert file.exists(), (page, target)
            assert not anchor or anchor in anchors(file.read_text("utf-8")), (page, anchor)
        assert page == "README.md" or f"({page})" in PAGES["README.md"]
