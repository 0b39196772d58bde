"""Read a study file from disk or from text."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from trustbandit.errors import InputError, suggest
from trustbandit.study.crossing import every_level
from trustbandit.study.design import design_of
from trustbandit.study.files import StudyFiles
from trustbandit.study.freezing import as_format_1, freeze
from trustbandit.study.mistakes import Mistake, StudyError, explain, mistake_at
from trustbandit.study.primary_contrast import analysis_mistakes
from trustbandit.study.questions import Asked
from trustbandit.study.role_checks import check_policies
from trustbandit.study.saved import as_toml, text_of
from trustbandit.study.schema import Study
from trustbandit.study.section import KeyMistake
from trustbandit.study.task import Task

MAX_STUDY_BYTES = 500_000


class StudySource(NamedTuple):
    """A study, with all that it was read from."""

    study: Study
    text: str
    files: dict[str, bytes]


def load_study(path: Path | str) -> Study:
    """Read and validate a study file, raising InputError with every mistake in it."""
    return load_source(path).study


def load_source(path: Path | str) -> StudySource:
    text, files = read_study_text(path), StudyFiles(Path(path).parent)
    return StudySource(parse_study(text, name=str(path), files=files), text, files.contents)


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


def parse_study(
    text: str,
    *,
    stored: bool = False,
    name: str = "The study file",
    files: StudyFiles | None = None,
) -> Study:
    """Validate a study file's text, reading the tables and media that it names from `files`.

    A `stored` one is from an export of format 1, and opens even if its plug-ins are absent.
    """
    text = as_toml(text)
    table = _parse_toml(text, name)
    mistakes = _left_out(table, text)
    if any(key.lower() == "frozen" for key in table):
        raise StudyError([mistake_at(("frozen",), "is not a setting. Remove it.", text)], name)
    try:
        study = Study.model_validate(table, context={"stored": stored})
    except ValidationError as error:
        raise StudyError(explain(error, text) + mistakes, name) from None
    if stored:
        return as_format_1(study)
    if not mistakes:
        try:
            study = freeze(study, files or StudyFiles({}))
            found = list(_plan_mistakes(study)) or list(analysis_mistakes(study))
        except KeyMistake as mistake:
            found = [mistake]
        mistakes = list(dict.fromkeys(mistake_at(each.location, str(each), text) for each in found))
    if mistakes:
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


def _left_out(table: dict[str, Any], text: str) -> list[Mistake]:
    """What a file with no patches lacks, so that it is named along with the other mistakes."""
    given = {key.lower(): value for key, value in table.items()}
    mistakes = []
    if not given.keys() & {"conditions", "factors", "blocks"} and not re.search(
        r"(?im)^\s*policy\b", text
    ):
        message = 'is missing. Add [[conditions]], each with a name and a policy, such as "greedy".'
        mistakes.append(Mistake("conditions", message))
    task = given.get("task", {})
    if isinstance(task, dict) and not re.search(r"(?i)\btable\b|\.task\b|\btask\s*[=.]", text):
        for key in sorted({"trials", "means"} - {key.lower() for key in task}):
            meaning = Task.model_fields[key].description
            mistakes.append(mistake_at(("task", key), f"is missing. Add it: {meaning}", text))
    return mistakes


def _plan_mistakes(study: Study) -> Iterator[KeyMistake]:
    drafts = list(design_of(study).drafts)
    for draft in drafts:
        try:
            check_policies(draft)
        except KeyMistake as mistake:
            yield mistake
    levels = [placed.level.name for placed in every_level(study)]
    blocks = [draft.block.name for draft in drafts] + ["practice"] * any(
        d.task.practice for d in drafts
    )
    for draft in drafts:
        settings = draft.settings
        asked: list[tuple[str, Asked]] = [
            ("quiz", q) for q in (settings.quiz.questions if settings.quiz else ())
        ]
        for form in settings.questionnaires:
            asked += [("questionnaires", each) for each in (form, *form.items)]
            for name in set(form.blocks) - set(blocks):
                yield draft.mistake(
                    "questionnaires",
                    f"'{form.name}' names no block '{name}'. {suggest(name, blocks)}",
                )
            applies = draft.block.name in form.blocks or not (form.blocks or draft.block.practice)
            if applies and max(form.after_trials, default=0) > draft.task.trials:
                message = (
                    f"'{form.name}' is asked past the {draft.task.trials} trials of "
                    f"'{draft.block.name}'. Lower after_trials, or list its blocks."
                )
                yield draft.mistake("questionnaires", message)
        for key, each in asked:
            for name in set(each.conditions) - set(levels):
                yield draft.mistake(
                    key, f"names '{name}', which is no condition or level. {suggest(name, levels)}"
                )
