"""Tables and media for the editor. They come in pieces, each within the limit on a request."""

import hashlib
from collections.abc import Mapping
from pathlib import PurePosixPath

import sqlalchemy as sa
from flask import Blueprint, abort, request
from pydantic import TypeAdapter, ValidationError

from app.participation.backend import current_backend
from app.storage import study_files
from trustbandit import InputError
from trustbandit.study.files import MAX_TOTAL_MB

views = Blueprint("uploads", __name__)

# By file name: the keys of its pieces, in order.
Uploads = dict[str, list[str]]
_UPLOADS = TypeAdapter(Uploads)


@views.post("/pieces")
def add_piece() -> dict[str, str]:
    piece = request.files.get("piece") or abort(400, "No piece of a file was sent.")
    return {"key": _store(piece.read())}


def _store(content: bytes) -> str:
    with current_backend().database.write() as connection:
        return study_files.put_piece(connection, hashlib.sha256(content).hexdigest(), content)


def sent_uploads() -> Uploads:
    """What the form has gathered so far, and small files sent with it where no script runs."""
    try:
        uploads = _UPLOADS.validate_json(request.form.get("uploads") or "{}")
    except ValidationError:
        abort(400, "The list of uploaded files is damaged. Go back and load the page again.")
    sent = (file for file in request.files.getlist("beside") if file.filename)
    return uploads | {str(file.filename): [_store(file.read())] for file in sent}


def with_uploads(
    connection: sa.Connection, known: Mapping[str, bytes], uploads: Uploads
) -> dict[str, bytes]:
    """An upload has no folder. It replaces the one known file of its name."""
    files, size = dict(known), 0
    for name, keys in uploads.items():
        pieces = []
        for key in keys:
            if (piece := study_files.get_piece(connection, key)) is None:
                raise InputError(f"The upload of {name} has been cleared away. Add the file again.")
            if (size := size + len(piece)) > MAX_TOTAL_MB * 10**6:
                raise InputError(f"The uploads pass {MAX_TOTAL_MB} MB. Make them smaller.")
            pieces.append(piece)
        namesakes = [each for each in known if PurePosixPath(each).name == name]
        files[namesakes[0] if len(namesakes) == 1 else name] = b"".join(pieces)
    return files
