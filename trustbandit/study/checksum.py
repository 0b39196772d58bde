"""A fingerprint of all that a preregistration fixes."""

import hashlib
import json
import re

from trustbandit.study.loading import StudySource
from trustbandit.study.schema import Study
from trustbandit.study.wording import ABOUT_THE_RESEARCH

LABEL = "Design checksum"
# These may be filled in after registering: they change neither the task nor the analysis.
_FREE = {"seed", "description", "target", "recruitment", "payment", "frozen"}


def design_checksum(study: Study) -> str:
    """The same for a study file and for its exported design, whatever its layout and comments.

    Defaults are left out, so that a setting that a later release adds does not change it.
    """
    settings = study.model_dump(mode="json", exclude_defaults=True, exclude=_FREE)
    settings.setdefault("analysis", {}).pop("preregistered", None)
    words = settings.get("text", {}).items()
    settings["text"] = {key: text for key, text in words if key not in ABOUT_THE_RESEARCH}
    files = {name: file.digest for name, file in study.frozen.files.items()}
    content = json.dumps([settings, study.frozen.policies, files], sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()[:16]


def with_checksum(source: StudySource) -> str:
    """The study file's text, with its checksum in [analysis]."""
    import tomlkit

    from trustbandit.study.editing import put, table_in

    document = tomlkit.parse(source.text)
    put(table_in(document, "analysis"), "preregistered", design_checksum(source.study))
    return tomlkit.dumps(document)


def registered_checksum(document: str) -> str | None:
    """The checksum that a preregistration states."""
    found = re.search(rf"(?i){LABEL}\W*([0-9a-f]{{16}})\b", document)
    return found[1].lower() if found else None
