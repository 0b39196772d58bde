"""The small reader that a study's trial tables go through."""

import subprocess
import sys

import pytest

from trustbandit.errors import InputError
from trustbandit.sheets import read_text_table

EXPECTED = ["advice", "confidence", "stimulus"]


def read(text, encoding="utf-8"):
    return read_text_table("list.csv", text.encode(encoding), EXPECTED)


def test_a_table_saved_by_a_german_excel_gives_its_texts_and_numbers():
    table = read(
        "Liste 1;;;\r\n Advice ;confidence;pay;\r\nTür;80 %;−1,5;\r\n;;;\r\n;;1.250;\r\n", "utf-16"
    )
    assert table.headers == ["Advice", "confidence", "pay"]
    assert table.rows == [3, 5]
    assert table.texts("Advice") == ["Tür", ""]
    assert table.numbers(["confidence", "pay"]) == {"confidence": [0.8, None], "pay": [-1.5, 1250]}
    assert any("thousands" in note for note in table.notes)


def test_a_single_column_is_not_split_at_its_spaces_or_commas():
    table = read("stimulus\nA red car\nOne, two\n")
    assert table.texts("stimulus") == ["A red car", "One, two"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("advice;confidence\nA;high\n", "row 2, column 'confidence': 'high' is not a number"),
        ("advice;confidence\nA;1,250\n", "row 2, column 'confidence': '1,250' may be"),
        ("advice,confidence,Advice\nA,1,B\n", "columns 1 and 3 are both named"),
        ("advice,confidence,\nA,1,x\n", "row 2, column 3 has a value"),
    ],
)
def test_a_fault_is_placed_and_its_remedy_names_no_flag(text, message):
    with pytest.raises(InputError, match=message) as raised:
        read(text).numbers(["confidence"])
    assert "--" not in str(raised.value)


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, trustbandit.sheets; assert not {'pandas', 'pyarrow'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
