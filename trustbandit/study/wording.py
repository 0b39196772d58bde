"""The words that participants see: defaults, and the rules for replacing them."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files

from trustbandit.errors import suggest
from trustbandit.study.section import KeyMistake

_PLACEHOLDER = re.compile(r"\{(\w+)\}")
STUDY_PLACEHOLDERS = (
    "trials",
    "blocks",
    "n_arms",
    "practice",
    "shortlist",
    "briefing",
    "low",
    "high",
    "currency",
    "show_up",
    "per_point",
    "min_bonus",
    "max_bonus",
)


@cache
def default_wording() -> dict[str, str]:
    return tomllib.loads(files(__package__).joinpath("wording.toml").read_text(encoding="utf-8"))


def is_markdown(key: str) -> bool:
    return key.endswith("_md")


def check_wording(text: Mapping[str, str]) -> None:
    defaults = default_wording()
    for key, words in text.items():
        if key not in defaults:
            raise KeyMistake(key, f"is not a text that people see. {suggest(key, defaults)}")
        allowed = STUDY_PLACEHOLDERS if is_markdown(key) else _PLACEHOLDER.findall(defaults[key])
        for name in _PLACEHOLDER.findall(words):
            if name not in allowed:
                remedy = suggest(name, allowed) if allowed else "Remove it."
                raise KeyMistake(key, f"has no placeholder {{{name}}}. {remedy}")


def fill(words: str, values: Mapping[str, str]) -> str:
    # Not str.format, which would choke on stray braces and follow attributes.
    return _PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), words)
