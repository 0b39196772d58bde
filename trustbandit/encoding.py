"""Turn a file's bytes into text, whichever way an editor or a spreadsheet saved it."""

import codecs
import re
from typing import NamedTuple

from trustbandit.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it must be tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 4096


class Decoded(NamedTuple):
    text: str
    encoding: str
    # True where the bytes do not tell their code page: the caller must say so to the user.
    guessed: bool


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """Decode by the byte-order mark, else by `encoding`, else by what the bytes show."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if known := marked or encoding or _wide_encoding(data):
        return Decoded(_decode_as(data, known), known, guessed=False)
    try:
        return Decoded(_checked(data.decode("utf-8")), "utf-8", guessed=False)
    except UnicodeDecodeError:
        _refuse_mixture(data)
    try:
        return Decoded(_checked(data.decode("cp1252")), "cp1252", guessed=True)
    except UnicodeDecodeError:
        # Five bytes have no meaning in cp1252; Latin-1 gives one to every byte.
        return Decoded(_checked(data.decode("latin-1")), "latin-1", guessed=True)


def telling_word(text: str) -> str:
    """A word by which a reader can judge a guessed encoding, or "" if all is ASCII."""
    odd = re.search(r"[^\x00-\x7f\xa0‘’“”„…–—]", text) or re.search(r"[^\x00-\x7f]", text)
    if odd is None:
        return ""
    before, after = text[max(0, odd.start() - 15) : odd.start()], text[odd.start() : odd.end() + 15]
    boundary = r"[\x00-/:-@]"
    return re.split(boundary, before)[-1] + re.split(boundary, after)[0]


def _wide_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 without a mark by where their zero bytes fall."""
    sample = data[:_SAMPLE_BYTES]
    zeros = [sample[start::4].count(0) / max(1, len(sample[start::4])) for start in range(4)]
    if zeros[2] > 0.9 and zeros[3] > 0.9 and zeros[0] < 0.1:
        return "utf-32-le"
    if zeros[0] > 0.9 and zeros[1] > 0.9 and zeros[3] < 0.1:
        return "utf-32-be"
    even, odd = (zeros[0] + zeros[2]) / 2, (zeros[1] + zeros[3]) / 2
    if max(even, odd) > 0.2 and min(even, odd) < max(even, odd) / 5:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_mixture(data: bytes) -> None:
    """A few stray bytes in UTF-8: reading it all as a code page would garble the rest."""
    text = data.decode("utf-8", errors="replace")
    stray = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) >= 2 * stray:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"Line {line} has a letter in another encoding than the rest, which is UTF-8. Type "
            "it again and save the file as UTF-8."
        )


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return _checked(data.decode(encoding))
    except LookupError:
        raise InputError(
            f"There is no text encoding called {encoding!r}. Use a name such as utf-8, cp1252 "
            "(Western Windows), cp1250, cp1251, mac-roman or shift-jis."
        ) from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise InputError(
            f"Line {line} is not valid {encoding} text: the file is cut short or has another "
            "encoding. Save it again as UTF-8."
        ) from None


def _checked(text: str) -> str:
    if "\0" in text:
        raise InputError(
            "The file holds zero bytes, so it is damaged or is not text. Save it again as UTF-8."
        )
    return text.lstrip("\ufeff")
