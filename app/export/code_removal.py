"""Take out of any text or file whatever would let its reader claim pay or credit."""

import io
import re
import zipfile
from collections.abc import Iterable
from functools import lru_cache
from typing import Any
from urllib.parse import parse_qsl, urlsplit
from xml.sax.saxutils import escape

from app.storage.credentials import derive_code, part_code
from trustbandit.study.recruitment import ENDINGS, Recruitment

_NO_ADDRESS = "https://example.org/removed?id={id}"
_SECRET_PARAMETER = re.compile(r"cc|.*(code|token|key|secret).*", re.IGNORECASE)
_NAMING_KEYS = ("name", "policy", "kind", "ending", "digest")
_SHORTEST_IN_DATA = 4
_MOST_PARTS = 30
# Only comments and strings can hold a code. `key` is the key that a string is the value of.
_TOML_WORDS = re.compile(
    r"""
    (?P<lead>(?P<key>[\w-]+)["']?[ \t]*=[ \t]*)?
    (?P<words>\#[^\n]*
        | \"{3}(?:\\.|[^\\])*?\"{3,5} | '{3}.*?'{3,5}
        | "(?:\\.|[^"\\\n])*" | '[^'\n]*')
    """,
    re.VERBOSE | re.DOTALL,
)


class CodeRemover:
    """Knows the codes and return addresses of every version of a study.

    A code such as DONE77 is removed wherever it stands, in any letter case. One that could be an
    ordinary word or number, such as DONE or 20, is removed only as a whole word in its own case.
    """

    def __init__(self, versions: Iterable[Recruitment], study_secret: str | None = None) -> None:
        self._stand_ins: dict[str, str] = {}
        for recruitment in versions:
            for name in ENDINGS:
                ending = getattr(recruitment, name)
                made = study_secret and derive_code(study_secret, name)
                for code in filter(None, (ending.code, made, *_secrets_in(ending.redirect or ""))):
                    self._stand_ins.setdefault(code, f"removed-{name}")
                if ending.redirect:
                    self._stand_ins[ending.redirect] = _NO_ADDRESS
        for part in range(1, _MOST_PARTS + 1) if study_secret else ():
            self._stand_ins[part_code(str(study_secret), part)] = f"removed-part-{part}"
        self.from_cell = lru_cache(4096)(self._from_data)  # most cells repeat on every row
        self._secrets = sorted(self._stand_ins, key=len, reverse=True)
        self._pattern = re.compile("|".join(f"({_spellings(s)})" for s in self._secrets) or "(?!)")

    def from_text(self, text: str) -> str:
        return self._pattern.sub(self._stand_in, text)

    def _from_data(self, text: str) -> str:
        """For data, in which a very short code is far likelier to be an answer."""
        return self._pattern.sub(
            lambda found: self._stand_in(found) if len(found[0]) >= _SHORTEST_IN_DATA else found[0],
            text,
        )

    def from_toml(self, source: str) -> str:
        """The study file stays valid, and describes the same study."""

        def clean(found: re.Match[str]) -> str:
            lead, key, words = found["lead"] or "", (found["key"] or "").lower(), found["words"]
            if key == "redirect" and not words.startswith("#"):
                return f'{lead}"{_NO_ADDRESS}"'
            return lead + self._from_setting(key, words)

        return _TOML_WORDS.sub(clean, source)

    def from_json(self, value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {name: self.from_json(each, name) for name, each in value.items()}
        if isinstance(value, list | tuple):
            return [self.from_json(each) for each in value]
        return self._from_setting(key, value) if isinstance(value, str) else value

    def _from_setting(self, key: str, words: str) -> str:
        if key in _NAMING_KEYS:
            return words
        is_prose = key.endswith("_md") or " " in words
        return self.from_text(words) if is_prose or key == "code" else self.from_cell(words)

    def from_table(self, content: bytes) -> bytes:
        """A CSV or xlsx file. One that holds no code comes back byte for byte."""
        if content.startswith(b"PK\x03\x04"):
            return self._from_workbook(content)
        marks = {b"\xff\xfe": "utf-16-le", b"\xfe\xff": "utf-16-be"}
        # Codes are ASCII, and Latin-1 carries every other byte through unchanged.
        encoding = marks.get(content[:2], "latin-1")
        text = content.decode(encoding, "surrogatepass")
        return self._from_data(text).encode(encoding, "surrogatepass")

    def _from_workbook(self, content: bytes) -> bytes:
        def clean(found: re.Match[str]) -> str:
            return found[1] + self.from_cell(found[2])

        cleaned, changed = io.BytesIO(), False
        with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(cleaned, "w") as new:
            for member in old.infolist():
                part = was = old.read(member)
                if member.filename.endswith(".xml"):
                    texts = re.sub(r"(<t(?: [^>]*)?>)([^<]+)", clean, was.decode("latin-1"))
                    part = texts.encode("latin-1")
                changed |= part != was
                new.writestr(member, part)
        return cleaned.getvalue() if changed else content

    def _stand_in(self, found: re.Match[str]) -> str:
        return self._stand_ins[self._secrets[(found.lastindex or 0) - 1]]


def _is_distinctive(code: str) -> bool:
    return len(code) >= 5 and bool(re.search("[0-9]", code) and re.search("[A-Za-z]", code))


def _secrets_in(address: str) -> list[str]:
    try:
        parts = urlsplit(address)
    except ValueError:
        return []
    values = [
        value
        for key, value in parse_qsl(parts.query)
        if _SECRET_PARAMETER.fullmatch(key) or _is_distinctive(value)
    ]
    last = parts.path.rstrip("/").rpartition("/")[2]
    if "." not in last and _is_distinctive(last):
        values.append(last)
    return [value for value in values if "{" not in value]


def _spellings(secret: str) -> str:
    """A pattern for it as it is typed, and as Markdown, HTML or TOML may escape it."""
    letters = "".join(
        rf"(?:\\{{0,2}}{re.escape(letter)}|{re.escape(escape(letter))})"
        if not letter.isalnum()
        else rf"(?:{letter}|(?i:\\u0*{ord(letter):x}))"
        for letter in secret
    )
    if _is_distinctive(secret) or "://" in secret:
        return f"(?i:{letters})"
    return rf"(?:(?<![A-Za-z0-9\\])|(?<=\\[nrt])){letters}(?![A-Za-z0-9])"
