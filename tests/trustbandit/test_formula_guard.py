import csv
import io

from hypothesis import example, given, settings
from hypothesis import strategies as st

from trustbandit.formula_guard import guard_words, unguard_words

TYPED = st.text("=+-@＝;,\t\r\n\"' x", max_size=8)


@settings(max_examples=600, derandomize=True, database=None, deadline=None)
@given(TYPED, TYPED)
@example("x;=6*7;", "")
@example('x;"=1', "a\n=1")
def test_no_cell_starts_a_formula_under_any_separator_and_nothing_is_lost(first, second):
    guarded = [guard_words(first), guard_words(second)]
    assert [unguard_words(each) for each in guarded] == [first, second]
    written = io.StringIO()
    csv.writer(written).writerows([["P1", *guarded, "end"], ["P2", *guarded]])
    for separator in ",;\t":
        rows = csv.reader(io.StringIO(written.getvalue(), newline=""), delimiter=separator)
        cells = [cell for row in rows for cell in row]
        assert not [cell for cell in cells if cell.lstrip(" ").startswith(tuple("=+-@＝"))]


def test_ordinary_text_is_left_alone():
    for text in ("1 + 1 = 2; easy", "a;'b'", "one\r\n\r\ntwo", "me@example.org"):
        assert guard_words(text) == text == unguard_words(text)
