"""Fix all that a study takes from outside its file, and open a design that was stored so."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from trustbandit.errors import InputError
from trustbandit.study.crossing import every_level
from trustbandit.study.design import design_of
from trustbandit.study.drafts import Draft
from trustbandit.study.files import MEDIA_NAME, StudyFiles
from trustbandit.study.frozen import Frozen
from trustbandit.study.patches import Block, Patch
from trustbandit.study.schema import Study
from trustbandit.study.section import KeyMistake, Location
from trustbandit.study.wording import is_markdown, shipped_words

_IMAGE = re.compile(r"!\[[^\]]*\]\(\s*(?:<([^>]+)>|([^)\s]+))")


def freeze(study: Study, files: StudyFiles) -> Study:
    """Read the study's files and pin its words and policies. Raises KeyMistake."""
    for location, patch in _patches(study):
        try:
            if patch.task.table:
                files.add_table(patch.task.table)
        except InputError as error:
            raise KeyMistake("task.table", f"cannot be used: {error}", location) from None
    with_tables = study.model_copy(update={"frozen": Frozen(tables=files.tables)})
    drafts = list(design_of(with_tables).drafts)
    for draft in drafts:
        _add_media(draft, files)
    frozen = Frozen(
        words=shipped_words(),
        policies=_newest_versions(drafts),
        files=files.described,
        tables=files.tables,
    )
    return study.model_copy(update={"frozen": frozen})


def thaw(design: Mapping[str, Any]) -> Study:
    """A stored design of any format. It opens even if its plug-ins are absent."""
    study = Study.model_validate(design, context={"stored": True})
    return study if "frozen" in design else as_format_1(study)


def as_format_1(study: Study) -> Study:
    from trustbandit.policies.registry import BUILT_IN

    return study.model_copy(
        update={"frozen": Frozen(format=1, policies=dict.fromkeys(BUILT_IN, 1))}
    )


def _newest_versions(drafts: list[Draft]) -> dict[str, int]:
    from trustbandit.policies.registry import BUILT_IN

    used = sorted({role.policy for draft in drafts for role in draft.roles} & BUILT_IN.keys())
    return {name: BUILT_IN[name].version for name in used}


def _patches(study: Study) -> Iterator[tuple[Location, Patch | Block]]:
    levels: list[tuple[Location, Patch]] = [
        (each.location, each.level) for each in every_level(study)
    ]
    for location, patch in [((), study), *levels]:
        yield location, patch
        for index, block in enumerate(patch.blocks):
            yield (*location, "blocks", index), block


def pictures_in_text(settings: Patch) -> Iterator[tuple[str, str]]:
    """The key and the file's name, for each Markdown picture."""
    texts = [(f"text.{key}", words) for key, words in settings.text.items() if is_markdown(key)]
    texts += [("questionnaires", form.intro or "") for form in settings.questionnaires]
    for key, words in texts:
        for found in _IMAGE.finditer(words):
            yield key, found[1] or found[2]


def _add_media(draft: Draft, files: StudyFiles) -> None:
    wanted = [("task.pictures", "", name, True) for name in draft.task.pictures or ()]
    for role in draft.roles:
        if picture := role.character.picture:
            own = role.key and draft.settings.robots[role.key].picture
            wanted.append(
                (f"robots.{role.key}.picture" if own else "robot.picture", "", picture, True)
            )
    for row in (row for rows in draft.lists.values() for row in rows):
        for cell in filter(MEDIA_NAME.fullmatch, row.shown):
            place = f"{draft.task.table}, row {row.number}: "
            wanted.append(("task.table", place, cell, cell in (row.options or ())))
    for key, place, name, is_picture in wanted:
        try:
            files.add_media(name, picture=is_picture)
        except InputError as error:
            raise draft.mistake(key, f"cannot be used: {place}{error}") from None
    for _, name in pictures_in_text(draft.settings):
        with suppress(InputError):  # its description is shown instead, and `check` warns
            files.add_media(name, picture=True)
