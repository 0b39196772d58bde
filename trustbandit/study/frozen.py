"""What a study version takes from outside its file, fixed when the file is read."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from trustbandit.columns import FORMAT_VERSION

MediaKind = Literal["picture", "sound", "clip"]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class StudyFile(_Record):
    """A trial table or a media file."""

    digest: str  # SHA-256
    size: int
    kind: MediaKind | Literal["table"]
    media_type: str


class TrialTable(_Record):
    rows: list[int]  # the file's own row numbers
    texts: dict[str, list[str]]  # every column, as written
    numbers: dict[str, list[float | None]]  # the columns that hold nothing else
    notes: list[str] = []

    def header(self, name: str | None) -> str | None:
        """The column of this name, whatever its letter case, spaces and hyphens."""
        wanted = name and column_key(name)
        return next((header for header in self.texts if column_key(header) == wanted), None)


def column_key(header: str) -> str:
    return "_".join(header.casefold().replace("-", " ").split())


class Frozen(_Record):
    format: int = FORMAT_VERSION
    words: dict[str, str] = {}  # the default wording at the time
    policies: dict[str, int] = {}  # the version that each bare name stands for
    files: dict[str, StudyFile] = {}
    tables: dict[str, TrialTable] = {}
