"""The researcher's Markdown as HTML. Raw HTML is escaped, and script links are refused."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from html import escape
from typing import Any
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.token import Token

from trustbandit.study import Study

_CJK = "\u2e80-\u9fff\uac00-\ud7af\uf900-\ufaff\uff00-\uffef"
# CommonMark wants a space between ** and a letter where punctuation is inside. CJK has no spaces.
_CRAMPED_STARS = re.compile(
    rf"(?<=[{_CJK}])\*+(?=[^\s*]|$)|(?<=[^\s*\\])\*+(?=[{_CJK}])|\*+(?<=[{_CJK}]\*)(?=\s)"
)
_LETTER = "\ue000"  # private use, so it counts as a letter


def _picture(
    renderer: Any, tokens: Sequence[Token], index: int, options: Any, digests: Mapping[str, str]
) -> str:
    """Only the study's own files: any other address would call another host."""
    description = escape(tokens[index].content)
    digest = digests.get(unquote(str(tokens[index].attrs["src"])))
    return f'<img data-media="{digest}" alt="{description}">' if digest else description


_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_MARKDOWN.add_render_rule("image", _picture)
_FORMAT_1 = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")


def render(study: Study, markdown: str) -> str:
    files = study.frozen.files.items() if "![" in markdown else ()
    pictures = tuple((name, file.digest) for name, file in files if file.kind == "picture")
    return _render(markdown, pictures, study.frozen.format)


@lru_cache(maxsize=512)
def _render(markdown: str, pictures: tuple[tuple[str, str], ...], format: int) -> str:
    if format == 1:
        return _FORMAT_1.render(markdown)
    spaced = _CRAMPED_STARS.sub(rf"{_LETTER}\g<0>{_LETTER}", markdown)
    return _MARKDOWN.render(spaced, dict(pictures)).replace(_LETTER, "")
