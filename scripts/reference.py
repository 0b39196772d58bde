"""Rewrite the docs' reference tables from the code.

    .venv/bin/python -m scripts.reference

A table stands between <!-- generated: NAME --> and <!-- end -->. A test fails if one is stale.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import fields
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import click
from pydantic.fields import FieldInfo

from app.cli import cli
from app.export.codebook import describe_tables, markdown_table
from app.storage.tables import metadata
from config import Settings, variable_name
from trustbandit.columns import TABLES
from trustbandit.study.mistakes import sections, settings_of
from trustbandit.study.patches import Patch
from trustbandit.study.wording import default_wording, is_markdown

DOCS = Path(__file__).resolve().parents[1] / "docs"
_GENERATED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def study_keys() -> str:
    paths = dict(sections())
    parts, described = [], set()
    for path, section in paths.items():
        if section in described:
            continue
        described.add(section)
        names = ", ".join(f"`{each}`" for each, other in paths.items() if other is section)
        own, note = settings_of(section), ""
        if path and issubclass(section, Patch):
            own = {key: field for key, field in own.items() if key not in Patch.model_fields}
            note = f"Also any of {', '.join(f'`{key}`' for key in Patch.model_fields)}.\n"
        rows = (
            (f"`{key}`", "; ".join(_allowed(field)), _default(field), field.description)
            for key, field in own.items()
        )
        heads = ("Key", "Allowed", "Default", "Meaning")
        parts += [f"### {names if path else 'Top level'}\n", markdown_table(heads, rows)]
        parts += [note] if note else []
    return "\n".join(parts)


def _allowed(field: FieldInfo) -> Iterator[str]:
    if get_origin(field.annotation) is Literal:
        yield ", ".join(f"`{choice}`" for choice in get_args(field.annotation))
    forms = {"ge": "≥ {}", "gt": "above {}", "le": "≤ {}", "lt": "below {}"}
    if "list" in str(field.annotation):
        forms = {"min_length": "at least {}", "max_length": "at most {}"}
    for rule in field.metadata:
        for name, form in forms.items():
            if (bound := getattr(rule, name, None)) is not None:
                yield form.format(f"{bound:,.0f}")


def _default(field: FieldInfo) -> str:
    value: Any = field.default
    if field.is_required():
        return "required"
    if isinstance(value, Decimal):
        return f"`{value}`"
    is_plain = isinstance(
        value[0] if isinstance(value, list) and value else value, str | int | float
    )
    return f"`{json.dumps(value)}`" if is_plain else ""


def wording() -> str:
    rows = (
        (f"`{key}`", "Markdown" if is_markdown(key) else words)
        for key, words in default_wording().items()
    )
    return markdown_table(("Key", "Default"), rows)


def settings() -> str:
    rows = (
        (
            f"`{variable_name(each.name)}`",
            f"`{each.default}`" if each.default else "",
            each.metadata["meaning"],
        )
        for each in fields(Settings)
    )
    return markdown_table(("Variable", "Default", "Meaning"), rows)


def stored() -> str:
    rows = ((f"`{name}`", table.info["holds"]) for name, table in metadata.tables.items())
    return markdown_table(("Table", "Holds"), rows)


def commands() -> str:
    return "\n".join(_helps(cli, ""))


def _helps(group: click.Group, path: str) -> Iterator[str]:
    context = click.Context(group)
    options = cli.context_settings | {"terminal_width": 100, "max_content_width": 100}
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        assert command
        inner = click.Context(command, info_name=f"trustbandit {path}{name}", **options)
        yield f"{'###' if path else '##'} {path}{name}\n\n```text\n{command.get_help(inner)}\n```\n"
        if isinstance(command, click.Group):
            yield from _helps(command, f"{path}{name} ")


GENERATORS = {
    "study_keys": study_keys,
    "wording": wording,
    "columns": lambda: describe_tables(TABLES),
    "settings": settings,
    "stored": stored,
    "commands": commands,
}


def refreshed(text: str) -> str:
    return _GENERATED.sub(lambda found: f"{found[1]}{GENERATORS[found[2]]()}{found[3]}", text)


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        text = page.read_text(encoding="utf-8")
        if (fresh := refreshed(text)) != text:
            page.write_text(fresh, encoding="utf-8", newline="\n")
