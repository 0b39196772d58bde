"""A study file means the same however an editor saved it."""

import re
import tomllib
import unicodedata

import pytest

from trustbandit.errors import InputError
from trustbandit.study import load_study, parse_study, read_study_text

CLEAN = """\
# A comment's "quotes” don't count.
name = "pilot"
description = "Crème “brûlée”, isn’t it? True"

[task]
trials = 10
means = [0.25, 0.75]
arms = ["Left", "Right"]  # as people see them
range = [-1, 1]
elicit = true

[[conditions]]
name = "blind"
policy = "ucb"
params = { bonus = 0.5, cap = false }
"""


def quotes(opening, closing):
    return re.sub(r'(?<=[ \[])"([^"\n]*)"', rf"{opening}\1{closing}", CLEAN)


def saved(tmp_path, content):
    path = tmp_path / "study.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode("utf-8"))
    return path


SAVED = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32-be", "cp1252")
    },
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "separate accents": unicodedata.normalize("NFD", CLEAN),
    "curly quotes": quotes("“", "”"),
    "German quotes": quotes("„", "“"),
    "single curly quotes": quotes("‘", "’"),
    "only the closing quote curly": quotes('"', "”"),
    "curly triple quotes": CLEAN.replace('"Crème', "“““\nCrème").replace('True"', "True”””"),
    "no-break spaces": CLEAN.replace(" = ", "\u00a0=\u00a0"),
    "a dash for a minus": CLEAN.replace("-1", "–1"),
    "Python's True": CLEAN.replace("true", "True").replace("false", "FALSE"),
    "a code fence": f"```toml\n{CLEAN}```\n",
    "capitals": CLEAN.replace("[task]", "[Task]").replace("ucb", "UCB").replace("bonus", "Bonus"),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_study_is_the_same_and_its_text_is_valid_toml(tmp_path, way):
    path = saved(tmp_path, SAVED[way])
    assert load_study(path) == parse_study(CLEAN)
    description = tomllib.loads(read_study_text(path))["description"]
    assert description == "Crème “brûlée”, isn’t it? True"


def test_text_pasted_with_curly_quotes_is_read_and_its_mistakes_keep_their_lines():
    with pytest.raises(InputError, match=r"line 6: task\.trials"):
        parse_study(quotes("“", "”").replace("10", "0").replace("\n", "\r\n"))


def test_a_guessed_code_page_is_reported(tmp_path, caplog):
    load_study(saved(tmp_path, CLEAN))
    assert not caplog.text
    load_study(saved(tmp_path, CLEAN.encode("cp1252")))
    assert "read as cp1252, which gives 'Crème'" in caplog.text


@pytest.mark.parametrize(
    ("language", "words", "encoding"),
    [("pl", "Zgodę wyraź", "cp1250"), ("ru", "Доверие", "cp1251"), ("ja", "信頼の表", "cp932")],
)
def test_the_studys_language_tells_its_code_page(tmp_path, language, words, encoding):
    text = f'language = "{language}"\n' + re.sub("Crème.*True", words, CLEAN)
    assert load_study(saved(tmp_path, text.encode(encoding))).description == words


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (re.sub("Crème.*True", "Доверие", CLEAN).encode("cp1251"), "Line 3 .* unknown"),
        (CLEAN.encode() + "# é".encode("cp1252"), "Line 16 has a letter in another encoding"),
        (b"{\\rtf1\\ansi name", "rich-text"),
        (CLEAN.replace('"pilot"', "“pilot"), "line 2: .*not valid TOML"),
    ],
    ids=["unknown code page", "mixed encodings", "rich text", "unclosed quote"],
)
def test_what_cannot_be_mended_is_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load_study(saved(tmp_path, content))
