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
_A_PROGRAM = ", run by a computer program,"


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


def chosen_words(
    words: Mapping[str, str], variants: Iterable[str], noun: str, adviser: str = "robot"
) -> dict[str, str]:
    """The defaults under these variants, a later one winning, with the study's own nouns."""
    chosen = {key: each for key, each in words.items() if "." not in key}
    for prefix in (f"{variant}." for variant in variants):
        chosen |= {k.removeprefix(prefix): v for k, v in words.items() if k.startswith(prefix)}
    if noun != "machine":
        chosen = {key: _renamed(each, "machine", noun) for key, each in chosen.items()}
    if adviser != "robot":
        # The debrief still says what the adviser really was.
        told = {
            k: v.replace(_A_PROGRAM, "") for k, v in chosen.items() if not k.startswith("debrief")
        }
        chosen |= {key: _renamed(each, "robot", adviser) for key, each in told.items()}
    return chosen


def _renamed(words: str, old: str, new: str) -> str:
    plural = re.sub(
        r"(?<=[^aeiou])ys$", "ies", re.sub(r"(?:is|(?<=[sxz])|(?<=[cs]h))s$", "es", f"{new}s")
    )
    article_end = "n " if new[0].lower() in "aeiou" else " "
    return re.sub(
        rf"(?<![{{\w])([Aa] )?{old}(s?)\b",
        lambda found: (
            (found[1][0] + article_end if found[1] else "") + (plural if found[2] else new)
        ),
        words,
    )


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
