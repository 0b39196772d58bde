"""A study's pictures, sounds and clips. Their address is a digest, which says nothing of them."""

from app.participation.backend import Backend
from app.participation.enrolment import find_study
from app.participation.refusal import Refusal
from app.storage import studies, study_files


def media_file(backend: Backend, name: str, digest: str) -> tuple[bytes, str]:
    """The content and its type. A trial table is never served: it holds the answers."""
    with backend.database.read() as connection:
        for version_id in studies.version_ids(connection, find_study(connection, name).id):
            for file in backend.version(connection, version_id).study.frozen.files.values():
                if file.digest == digest and file.kind != "table":
                    return study_files.get(connection, digest), file.media_type
    raise Refusal("not_found", "The study has no such picture, sound or clip.")
