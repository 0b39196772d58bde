"""The study file's editor, and test runs."""

import difflib
from dataclasses import dataclass, field
from typing import Literal, get_args, get_origin

import sqlalchemy as sa
from flask import Blueprint, abort, flash, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug import Response

from app.console import uploads
from app.console.uploads import Uploads, sent_uploads, with_uploads
from app.console.view_helpers import done, log
from app.participation.backend import current_backend
from app.storage import access, audit, invitations, roster, studies, study_files
from app.storage.credentials import digest
from trustbandit import InputError, Study
from trustbandit.assignment import cell_names, cells
from trustbandit.encoding import decode, telling_word
from trustbandit.engine.overview import timelines
from trustbandit.examples import EXAMPLES, example_path
from trustbandit.study import load_source, parse_study
from trustbandit.study.cautions import design_warnings
from trustbandit.study.files import StudyFiles
from trustbandit.study.loading import decode_study
from trustbandit.study.mistakes import Mistake, StudyError, mistake_at, sections, settings_of
from trustbandit.study.wording import default_wording

views = Blueprint("design", __name__)
new_study = Blueprint("new", __name__)
new_study.register_blueprint(uploads.views)

_MOST_MISTAKES = 30
_MOST_COMPARED_LINES = 2000


@dataclass
class Draft:
    """What is in the editor."""

    text: str
    base: str = ""  # digest of the stored text that it began from
    files: dict[str, bytes] = field(default_factory=dict)  # the tables and media at hand
    uploads: Uploads = field(default_factory=dict)
    used: dict[str, bytes] = field(default_factory=dict)  # the files that the text names
    timelines: list[tuple[str, list[str]]] = field(default_factory=list)
    mistakes: list[Mistake] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    conflict: list[str] | None = None  # what saving would change in someone else's edit
    checked: bool = False


@new_study.route("/new", methods=["GET", "POST"])
def create() -> ResponseReturnValue:
    example = request.args.get("example", EXAMPLES[0])
    if example not in EXAMPLES:
        abort(404, "There is no such example.")
    source = load_source(example_path(example))
    draft = Draft(source.text, files=source.files)
    if request.method == "POST" and (saved := _submit(draft, None)):
        return saved
    page = render_template("console/new.html", draft=draft, examples=EXAMPLES, example=example)
    return page, _status(draft)


@new_study.get("/settings")
def reference() -> str:
    return render_template(
        "console/reference.html",
        sections={path: settings_of(section) for path, section in sections()},
        choices=lambda kind: get_args(kind) if get_origin(kind) is Literal else (),
        wording=default_wording(),
    )


@views.route("/design", methods=["GET", "POST"])
def page() -> ResponseReturnValue:
    with current_backend().database.read() as connection:
        version = studies.load_version(connection, g.study.version_id)
        files = studies.files_of(connection, version.study)
        versions = roster.people_by_version(connection, g.study.id)
    draft = Draft(version.source, digest(version.source), files)
    if request.method == "POST":
        if saved := _submit(draft, g.study.key):
            return saved
    else:
        _check(draft)
    return render_template(
        "console/design.html", draft=draft, versions=versions, cells=cell_names(version.study)
    ), _status(draft)


@views.post("/preview")
def preview() -> Response:
    condition = request.form.get("condition", "")
    if condition not in [
        *cell_names(g.version.study),
        *(each[0] for each in cells(g.version.study)),
    ]:
        raise InputError("That condition is no longer in the study. Choose one of these.")
    with current_backend().database.write() as connection:
        (secret,) = invitations.create(
            connection, g.study.id, preview=True, preview_condition=condition
        )
        log(connection, "started a test run", condition)
    return redirect(url_for("pages.study_page", name=g.study.name) + f"#invite={secret}", 303)


def _status(draft: Draft) -> int:
    if draft.conflict is not None:
        return 409
    return 400 if draft.mistakes and draft.checked else 200


def _submit(draft: Draft, editing: str | None) -> Response | None:
    """Check what was sent and save it if asked. Without a response, the editor is shown again."""
    draft.text, draft.base = request.form.get("text", ""), request.form.get("base", "")
    draft.checked = True
    try:
        draft.uploads = sent_uploads()
        with current_backend().database.read() as connection:
            draft.files = with_uploads(connection, draft.files, draft.uploads)
        upload = request.files.get("file")
        data = upload.read() if upload else draft.text.encode()
        draft.text = decode_study(data)
        if decode(data).guessed:
            draft.warnings.append(
                f"The file is not UTF-8, so its letters had to be guessed, as in "
                f"“{telling_word(draft.text)}”. If that is garbled, save the file as UTF-8."
            )
    except InputError as error:
        draft.mistakes = [Mistake("", str(error))]
        return None
    draft.text = draft.text.replace("\r\n", "\n")
    if not (study := _check(draft)):
        return None
    with current_backend().database.write() as connection:
        access.lock(connection)  # a new study has no row to lock yet
        stored = studies.find(connection, study.name, lock=True)
        if stored and _is_in_the_way(connection, draft, stored, editing):
            return None
        if request.form.get("do") == "check":
            return None
        number = _save(connection, study, draft, stored)
    if stored is None and editing:
        flash(f"The name changed, so this is a new study. “{g.study.name}” is as it was.")
    if stored is None:
        message = "The study is saved as a draft. Try a test run, then open it."
    elif number:
        message = f"Saved as version {number}. Those already inside finish the one they began."
    else:
        message = "Saved. The design is the same, so the version is too."
    return done(message, "console.study.design.page", name=study.name)


def _check(draft: Draft) -> Study | None:
    try:
        files = StudyFiles(draft.files)
        study = parse_study(draft.text, files=files)
    except StudyError as error:
        draft.mistakes = sorted(error.mistakes[:_MOST_MISTAKES], key=lambda each: each.line or 0)
        return None
    draft.warnings += design_warnings(study)
    draft.used, draft.timelines = files.contents, list(timelines(study))
    return study


def _is_in_the_way(
    connection: sa.Connection, draft: Draft, stored: studies.StudyRow, editing: str | None
) -> bool:
    if stored.key != editing:
        message = f"is taken: there is a study “{stored.name}”. Give this one another name."
        draft.mistakes = [mistake_at(("name",), message, draft.text)]
        return True
    source = studies.load_version(connection, stored.version_id).source
    if draft.base == digest(source) or draft.text == source:
        return False
    theirs, ours = (text.splitlines()[:_MOST_COMPARED_LINES] for text in (source, draft.text))
    changes = list(difflib.unified_diff(theirs, ours, lineterm="", n=0))[2:]
    draft.conflict = [line for line in changes if not line.startswith("@@")]
    draft.base = digest(source)  # now that they have been told, saving again is deliberate
    return True


def _save(
    connection: sa.Connection, study: Study, draft: Draft, stored: studies.StudyRow | None
) -> int | None:
    """The number of the new version, if one was made."""
    row = studies.register(connection, study, draft.text, served=False, files=draft.used)
    study_files.clear_pieces(connection)
    number = studies.load_version(connection, row.version_id).number
    action = "edited the study file" if stored else "added the study"
    audit.log_action(connection, action, f"version {number}", study_id=row.id)
    return None if stored and stored.version_id == row.version_id else number
