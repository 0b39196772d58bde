"""The codebook, made from the declared columns and the study's own items."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from trustbandit import Study
from trustbandit.columns import Table
from trustbandit.study import every_plan
from trustbandit.study.questions import Item

_CONVENTIONS = """\
Files are UTF-8 and comma-separated. An empty cell is missing. Arms count from 0; trials and blocks
from 1. A name ending in `_K` stands for one column per arm. In a column of kind `words`, text that
a spreadsheet would run as a formula, or that starts with an apostrophe, has an apostrophe put
before it: remove one leading apostrophe to get what was typed.
"""


def codebook(study: Study, tables: Sequence[Table]) -> str:
    plans = list(every_plan(study))
    blocks = [block for plan in plans for block in plan.blocks]
    named = dict.fromkeys(
        (b.name, arm, name) for b in blocks for arm, name in enumerate(b.task.arm_names)
    )
    arms = markdown_table(("Block", "Arm", "Name"), named)
    parts = [f"# Codebook of {study.name}\n", _CONVENTIONS, arms, describe_tables(tables)]
    asked: dict[str, dict[tuple[str, str | None], Item]] = defaultdict(dict)
    for forms in (
        *(plan.questionnaires for plan in plans),
        *(block.questionnaires for block in blocks),
    ):
        for form in forms:
            asked[form.name] |= {(item.name, item.text): item for item in form.asked_items}
    for form_name, form_items in asked.items():
        items = (
            (
                item.name,
                item.text or "",
                "text" if item.type == "text" else "{} to {}".format(*item.bounds),
                "; ".join(item.options or item.labels or ()),
                f"{', '.join(item.subscales)}{' (reversed)' * item.reverse}",
            )
            for item in form_items.values()
        )
        heads = ("Item", "Wording", "Values", "Labels", "Subscale")
        parts += [f"## Questionnaire {form_name}\n", markdown_table(heads, items)]
    return "\n".join(parts)


def describe_tables(tables: Sequence[Table]) -> str:
    parts = []
    described = set()
    for table in tables:
        parts.append(f"## {table.name}\n\n{table.meaning}\n")
        if table.columns not in described:
            described.add(table.columns)
            rows = (
                (f"`{column.name}{'_K' * column.per_arm}`", column.kind, column.meaning)
                for column in table.columns
            )
            parts.append(markdown_table(("Column", "Kind", "Meaning"), rows))
    return "\n".join(parts)


def markdown_table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Iterable[object]) -> str:
        plain = (re.sub(r"([|<])", r"\\\1", " ".join(str(cell).split())) for cell in cells)
        return f"| {' | '.join(plain)} |\n"

    return line(heads) + line("---" for _ in heads) + "".join(map(line, rows))
