"""The files that a study names: trial tables, pictures, sounds and clips."""

import hashlib
import re
from collections.abc import Mapping
from itertools import islice
from pathlib import Path, PurePosixPath

from trustbandit.errors import InputError, suggest
from trustbandit.study.frozen import MediaKind, StudyFile, TrialTable

MAX_FILE_MB = 20
MAX_TOTAL_MB = 200
MAX_TABLE_MB = 5
MAX_TABLE_CELLS = 500_000
MEDIA_NAME = re.compile(
    r"(?i)[^\n]*\.(png|jpe?g|gif|webp|svg|mp3|wav|ogg|m4a|mp4|webm|bmp|tiff?|mov|avi)"
)
_MARKS: dict[bytes, tuple[MediaKind, str]] = {
    rb"\x89PNG": ("picture", "image/png"),
    rb"\xff\xd8\xff": ("picture", "image/jpeg"),
    rb"GIF8": ("picture", "image/gif"),
    rb"RIFF....WEBP": ("picture", "image/webp"),
    rb"(\xef\xbb\xbf)?\s*(<[?!].*)?<svg": ("picture", "image/svg+xml"),
    rb"RIFF....WAVE": ("sound", "audio/wav"),
    rb"ID3|\xff[\xe0-\xff]": ("sound", "audio/mpeg"),
    rb"OggS": ("sound", "audio/ogg"),
    rb"....ftypM4A": ("sound", "audio/mp4"),
    rb"....ftyp(?!qt|hei|avif)": ("clip", "video/mp4"),
    rb"\x1a\x45\xdf\xa3": ("clip", "video/webm"),
}


class StudyFiles:
    """Reads what a study asks for, from a folder or from uploads, and keeps what it has read."""

    def __init__(self, source: Path | Mapping[str, bytes]) -> None:
        self._source = source
        self._by_last_name: dict[str, PurePosixPath] = {}
        self.contents: dict[str, bytes] = {}
        self.described: dict[str, StudyFile] = {}
        self.tables: dict[str, TrialTable] = {}

    def add_table(self, name: str) -> None:
        from trustbandit.sheets import read_text_table

        if name in self.tables:
            return
        data = self._read(name, MAX_TABLE_MB)
        expected = (
            "trial",
            "recommended",
            "reward_0",
            "reward_1",
            "mean_0",
            "confidence",
            "stimulus",
        )
        sheet = read_text_table(name, data, expected)
        if len(sheet.rows) * len(sheet.headers) > MAX_TABLE_CELLS:
            raise InputError(f"{name} has more than {MAX_TABLE_CELLS:,} cells. Use fewer lists.")
        payoffs = [
            h for h in sheet.headers if re.fullmatch(r"(?i)(reward|mean)[ _-]\d+|confidence", h)
        ]
        numbers = sheet.numbers(payoffs) if payoffs else {}
        for header in sheet.headers:
            if header not in numbers and all(
                re.fullmatch(r"([-−]?[\d.,]+ ?%?)?", c) for c in sheet.texts(header)
            ):
                try:
                    numbers[header] = sheet.numbers([*payoffs, header])[header]
                except InputError:
                    continue  # it is carried as text
        texts = {header: sheet.texts(header) for header in sheet.headers}
        self.tables[name] = TrialTable(
            rows=sheet.rows, texts=texts, numbers=numbers, notes=sheet.notes
        )
        self._keep(name, data, "table", "application/octet-stream")

    def add_media(self, name: str, *, picture: bool = False) -> None:
        if name not in self.described:
            data = self._read(name, MAX_FILE_MB)
            found = (
                known for mark, known in _MARKS.items() if re.match(b"(?s)" + mark, data[:4096])
            )
            if not (known := next(found, None)):
                raise InputError(
                    f"{name} is not in a format that every browser shows. Save it as PNG, JPEG, "
                    "GIF, "
                    "WebP or SVG; MP3, WAV, Ogg or M4A; or MP4 or WebM."
                )
            self._keep(name, data, *known)
        if self.described[name].kind != "picture" and picture:
            raise InputError(f"{name} is not a picture. Name a PNG, JPEG, GIF, WebP or SVG file.")

    def _keep(self, name: str, data: bytes, kind: str, media_type: str) -> None:
        if len(data) + sum(map(len, self.contents.values())) > MAX_TOTAL_MB * 10**6:
            raise InputError(
                f"With {name}, the study's files pass {MAX_TOTAL_MB} MB. Make them smaller."
            )
        self.contents[name] = data
        about = {"digest": hashlib.sha256(data).hexdigest(), "size": len(data)}
        self.described[name] = StudyFile.model_validate(
            about | {"kind": kind, "media_type": media_type}
        )

    def _read(self, name: str, limit_mb: int) -> bytes:
        path = relative_path(name)
        if isinstance(self._source, Path):
            data = _read_file(self._source, path, limit_mb)
        else:
            found = self._source.get(name)
            if found is None:  # a browser uploads a file without its folder
                found = self._source.get(path.name)
                if found is None:
                    raise InputError(f"There is no file {name}. Add it beside the study file.")
                if (twin := self._by_last_name.setdefault(path.name, path)) != path:
                    raise InputError(
                        f"{name} and {twin} cannot be told apart as uploads. Rename one."
                    )
            data = found
        if len(data) > limit_mb * 10**6:
            raise InputError(f"{name} is larger than {limit_mb} MB. Make it smaller.")
        return data


def relative_path(name: str) -> PurePosixPath:
    path = PurePosixPath(name.replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts or ":" in name or not path.parts:
        raise InputError(
            f"{name} lies outside the study's folder. Copy it into that folder, and name it from "
            "there."
        )
    return path


def _read_file(folder: Path, path: PurePosixPath, limit_mb: int) -> bytes:
    file = folder / path
    try:
        if file.is_file():
            with file.open("rb") as opened:
                return opened.read(limit_mb * 10**6 + 1)
        beside = [each.name for each in islice(file.parent.glob("*"), 2000)]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    nearest = suggest(file.name, beside)
    remedy = nearest if nearest.startswith("Did") else "Put it there, or correct the name."
    raise InputError(f"There is no file {path} beside the study file. {remedy}")
