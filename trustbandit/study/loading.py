"""Read a study file from disk or from text."""

import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from trustbandit.errors import InputError
from trustbandit.study.mistakes import Mistake, StudyError, explain, mistake_at
from trustbandit.study.saved import as_toml, text_of
from trustbandit.study.schema import Study

MAX_STUDY_BYTES = 500_000


def load_study(path: Path | str) -> Study:
    """Read and validate a study file, raising InputError with every mistake in it."""
    return parse_study(read_study_text(path), name=str(path))


def read_study_text(path: Path | str) -> str:
    try:
        with Path(path).open("rb") as file:
            return decode_study(file.read(MAX_STUDY_BYTES + 1))
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. `trustbandit init` writes a study file."
        ) from error


def decode_study(data: bytes) -> str:
    """The text of a study file as it was saved or uploaded."""
    if len(data) > MAX_STUDY_BYTES:
        raise InputError(f"A study file may have {MAX_STUDY_BYTES:,} bytes at most.")
    return as_toml(text_of(data))


def parse_study(text: str, *, stored: bool = False, name: str = "The study file") -> Study:
    """Validate a study file's text. A `stored` one opens even if its plug-ins are absent."""
    text = as_toml(text)
    try:
        study = Study.model_validate(_parse_toml(text, name), context={"stored": stored})
    except ValidationError as error:
        raise StudyError(explain(error, text), name) from None
    if not stored and (mistakes := _policy_mistakes(study, text)):
        raise StudyError(mistakes, name)
    return study


def _parse_toml(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise StudyError([Mistake("", "Lists or tables are nested too deeply.")], name) from None
    except ValueError as error:
        found = re.search(r"\(at line (\d+)", str(error))
        message = (
            f"This is not valid TOML: {error}. Text needs straight quotes, decimals a point, "
            "and a key may appear once in a table."
        )
        raise StudyError([Mistake("", message, int(found[1]) if found else None)], name) from None


def _policy_mistakes(study: Study, text: str) -> list[Mistake]:
    from trustbandit.policies import check_policy, policy_names

    mistakes = []
    for index, condition in enumerate(study.conditions):
        try:
            check_policy(condition.policy, condition.params, study.task.n_arms, study.task.trials)
        except InputError as error:
            key = "params" if condition.policy in policy_names() else "policy"
            mistakes.append(mistake_at(("conditions", index, key), f"is wrong: {error}", text))
    return mistakes
