import dataclasses
from pathlib import Path

import click
import pytest

from analysis.reading import arms, export_parts, folders
from analysis.reading.read_options import Options
from analysis.reading.roles import ROLES
from app.cli.reading_options import ReadingCommand, reading_options
from trustbandit.sheets import limits

MANUAL = (Path(__file__).parents[2] / "docs" / "files.md").read_text(encoding="utf-8")


@click.command(cls=ReadingCommand)
@click.argument("path")
@reading_options
def command(path, reading):
    return path, reading


def run(line):
    return command.main(line.split(), standalone_mode=False)


@pytest.mark.parametrize(
    "line",
    [
        "t.csv --map chosen=c --map means=a,b --map rating=",
        "t.csv --map chosen=c means=a,b rating=",
        "--map=chosen=c means=a,b rating= t.csv",
    ],
)
def test_pairs_may_share_one_map_flag(line):
    assert run(line) == ("t.csv", {"mapping": {"chosen": "c", "means": "a,b", "rating": ""}})


def test_the_command_gets_only_the_flags_given():
    assert run("t.csv") == ("t.csv", {})
    assert run("t.csv --first-arm 0 --decimal Comma")[1] == {"first_arm": 0, "decimal": ","}


@pytest.mark.parametrize(
    ("line", "message"),
    [("t --map chosen", "as ROLE=COLUMN"), ("t --map chosen=a chosen=b", "given twice")],
)
def test_a_malformed_pair_is_a_usage_error(line, message):
    with pytest.raises(click.BadParameter, match=message):
        run(line)


def test_every_option_has_a_flag_and_every_flag_role_and_limit_is_in_the_manual():
    flags = {flag.name: flag for flag in command.params[1:]}
    assert set(flags) == {option.name for option in dataclasses.fields(Options)}
    assert [flag.opts for flag in flags.values() if f"`{flag.opts[0]} " not in MANUAL] == []
    assert [role for role in ROLES if f"| `{role}` |" not in MANUAL] == []
    assert [role for role in ROLES if role not in flags["mapping"].help] == []
    names = vars(limits) | vars(arms) | vars(export_parts) | vars(folders)
    stated = {name: value for name, value in names.items() if name.startswith("MAX_")}
    assert [name for name, value in stated.items() if f"| {value:,} " not in MANUAL] == []
