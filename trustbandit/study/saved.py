"""Undo what editors do to a study file: code pages, line ends and typographic quotes."""

import logging
import re
import tomllib
import unicodedata
from contextlib import suppress

from trustbandit.encoding import decode, telling_word
from trustbandit.errors import InputError

_SAVE_AS = "Save it as plain text in UTF-8 (in Notepad: Save as, Encoding)."
_LANGUAGE = re.compile(r"""(?im)^\s*language\s*=\s*["“”„']([a-z-]+)""")
# The code page that Windows uses for a language, where that is not the Western one.
_CODE_PAGES = {
    "cp1250": "bs|cs|hr|hu|pl|ro|sk|sl|sq",
    "cp1251": "be|bg|mk|ru|uk",
    "cp1253": "el",
    "cp1254": "tr",
    "cp1255": "he",
    "cp1256": "ar|fa|ur",
    "cp1257": "et|lt|lv",
    "cp1258": "vi",
    "cp874": "th",
    "cp932": "ja",
    "cp949": "ko",
    "cp950": "zh-(hant|tw|hk)",
    "gbk": "zh",
}
# Western text has no control characters, and its accented letters stand among plain ones.
_NOT_WESTERN = re.compile(r"[\x80-\x9f]|[^\x00-\x7f\xa0‘’“”„«»…–—]{4}")

# A quote closes a text only where the value can end; others belong to the text.
_CLOSES = r"""(?=[ \t\xa0]*(?:$|[\]}#=]|,\s*(?:$|[\]#"“”„'‘’]|[\w-]+\s*=)))"""
_TOKEN = re.compile(
    rf"""
      (?P<kept>\#.*|"{{3}}(?:\\[\s\S]|[^\\])*?"{{3,5}}|'{{3}}[\s\S]*?'{{3,5}})
    | ["“”„]{{3}}(?P<long>[\s\S]*?)["“”]{{3}}(?=[ \t]*(?:$|[,\]}}\#]))
    | (?P<unclosed>["“”„]{{3}}[\s\S]*)
    | (?P<straight>(?:"(?:\\.|[^"\\\n])*"|'[^'\n]*')(?=[ \t\xa0]*(?:$|[,.\]}}\#=])))
    | ["“”„«](?P<double>.*?)["“”»]{_CLOSES}
    | ['‘’‚](?P<single>.*?)['‘’]{_CLOSES}
    | (?P<stuck>["“”„«'‘’‚].*)
    | (?P<flag>\b(?:True|TRUE|False|FALSE)\b(?![ \t]*=))
    | (?P<space>[\xa0\u2000-\u200a\u202f\u3000])
    | (?P<minus>[−–](?=\d))
    """,
    re.VERBOSE | re.MULTILINE,
)
_FENCED = re.compile(r"(\s*)```\w*(\n.*\n)```\s*", re.DOTALL)


def text_of(data: bytes) -> str:
    """A study file's text. Participants read it, so a doubtful code page is never silent."""
    if data.startswith((b"PK\x03\x04", b"{\\rtf", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"The study file is a Word or rich-text document. {_SAVE_AS}")
    text, encoding, guessed = decode(data)
    if guessed:
        language = found[1] if (found := _LANGUAGE.search(text.replace("\r", "\n"))) else ""
        pages = (p for p, tags in _CODE_PAGES.items() if re.match(rf"(?i)({tags})\b", language))
        if page := next(pages, None):
            text, encoding, _ = decode(data, page)
        elif odd := _NOT_WESTERN.search(text):
            line = len(text[: odd.end()].splitlines())
            raise InputError(f"Line {line} of the study file is in an unknown encoding. {_SAVE_AS}")
        logging.getLogger("trustbandit").warning(
            "The study file is not UTF-8 and was read as %s, which gives %r. If that is garbled, "
            "save it as UTF-8.",
            encoding,
            telling_word(text),
        )
    return text


def as_toml(text: str) -> str:
    """Straighten the punctuation around values. Their text and the line numbers are kept."""
    text = unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff")))
    with suppress(ValueError, RecursionError):
        tomllib.loads(text)
        return text
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1] + fenced[2]
    return _TOKEN.sub(_straightened, text)


def _straightened(token: re.Match[str]) -> str:
    match token.lastgroup:
        case "long":
            return f'"""{token["long"]}"""'
        case "double":
            return '"' + re.sub(r'(?<!\\)"', r'\\"', token["double"]) + '"'
        case "single":
            return '"' + token["single"].replace("\\", "\\\\").replace('"', '\\"') + '"'
        case "flag":
            return token[0].lower()
        case "space":
            return " "
        case "minus":
            return "-"
    return token[0]
