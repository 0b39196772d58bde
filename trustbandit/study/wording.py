"""The words that participants see: defaults, and the rules for replacing them.

Keys that end in _md are Markdown, rendered by the server; the others are plain text. A table in
words/*.toml is a variant: it holds the sentences that would be untrue of some kind of plan.
"""

import re
import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.resources import files

from trustbandit.errors import suggest
from trustbandit.study.section import KeyMistake

PLACEHOLDER = re.compile(r"\{(\w+)\}")
# Plain texts that the consent and the debrief take in.
ABOUT_THE_RESEARCH = (
    "researcher",
    "contact",
    "ethics_board",
    "duration",
    "compensation",
    "retention",
)
STUDY_PLACEHOLDERS = (
    *ABOUT_THE_RESEARCH,
    "trials",
    "blocks",
    "n_arms",
    "practice",
    "shortlist",
    "shortlist_percent",
    "briefing",
    "low",
    "high",
    "robot",
    "deadline",
    "miss_pays",
    "advice_price",
    "start",
    "floor",
    "currency",
    "show_up",
    "per_point",
    "min_bonus",
    "max_bonus",
    "step_points",
    "step_bonus",
)
_FILES = ("rights", "instructions", "page")
_DEFAULT_NOUN = re.compile(r"\b([Aa] )?machine(?=s?\b)")


@cache
def shipped_words() -> dict[str, str]:
    """Every default. A variant's key is written VARIANT.KEY."""
    words: dict[str, str] = {}
    for name in _FILES:
        text = files(__package__).joinpath("words", f"{name}.toml").read_text(encoding="utf-8")
        for key, value in tomllib.loads(text).items():
            if isinstance(value, dict):
                words |= {f"{key}.{inner}": each for inner, each in value.items()}
            else:
                words[key] = value
    return words


@cache
def default_wording() -> dict[str, str]:
    return {key: words for key, words in shipped_words().items() if "." not in key}


def chosen_words(words: Mapping[str, str], variants: Iterable[str], noun: str) -> dict[str, str]:
    """The defaults under these variants, a later one winning, with `noun` for "machine"."""
    chosen = {key: each for key, each in words.items() if "." not in key}
    for prefix in (f"{variant}." for variant in variants):
        chosen |= {k.removeprefix(prefix): v for k, v in words.items() if k.startswith(prefix)}
    if noun == "machine":
        return chosen
    ending = "n " if noun[0].lower() in "aeiou" else " "
    return {
        key: _DEFAULT_NOUN.sub(
            lambda found: (found[1][0] + ending if found[1] else "") + noun, each
        )
        for key, each in chosen.items()
    }


def is_markdown(key: str) -> bool:
    return key.endswith("_md")


def check_wording(text: Mapping[str, str]) -> None:
    defaults = default_wording()
    for key, words in text.items():
        if key not in defaults:
            raise KeyMistake(key, f"is not a text that people see. {suggest(key, defaults)}")
        allowed = STUDY_PLACEHOLDERS if is_markdown(key) else PLACEHOLDER.findall(defaults[key])
        check_placeholders(key, words, [*allowed, *["total"] * (key == "block_md")])


def check_placeholders(key: str, words: str, allowed: Iterable[str]) -> None:
    allowed = list(allowed)
    for name in PLACEHOLDER.findall(words):
        if name not in allowed:
            remedy = suggest(name, allowed) if allowed else "Remove it."
            raise KeyMistake(key, f"has no placeholder {{{name}}}. {remedy}")


def fill(words: str, values: Mapping[str, str]) -> str:
    # Not str.format, which would choke on stray braces and follow attributes.
    return PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), words)
