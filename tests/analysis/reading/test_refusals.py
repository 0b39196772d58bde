"""Where a table is ambiguous or wrong, the message gives the place and the way out."""

import datetime
import gzip
import zipfile

import pytest

from analysis.reading import folders, load
from tests.support.saved import CLEAN, save, save_workbook
from trustbandit.errors import InputError
from trustbandit.sheets import limits, workbook

HEAD = "participant,trial,recommended,chosen,followed,reward,mean_0,mean_1\na,1,0,0,1,1,0.2,0.8\n"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,2,0,1,1,1,0.2,0.8", "row 3, column 'followed'.*'chosen' differs"),
        ("a,2,,1,1,1,0.2,0.8", "row 3, column 'followed'.*holds none"),
        ("a,2,0,2,0,1,0.2,0.8", "row 3, column 'chosen': '2' is outside the arms 0 to 1"),
        ("a,2,0,-1,0,1,0.2,0.8", "row 3, column 'chosen': '-1'.*--missing"),
        ("a,2,0,0.5,0,1,0.2,0.8", "row 3, column 'chosen': '0.5' is not an arm"),
        ("a,2,0,x,0,1,0.2,0.8", "row 3, column 'chosen': 'x' is not an arm"),
        ("a,2,0,1,0,1,0.2,", "row 3, column 'chosen'.*mean is empty"),
        ("a,2,0,0,2,1,0.2,0.8", "row 3, column 'followed': '2' is neither yes nor no"),
        ("a,2,0,0,1,inf,0.2,0.8", "row 3, column 'reward': 'inf' is infinite"),
        ("a,2,0,0,1,1e999,0.2,0.8", "row 3, column 'reward': '1e999' is infinite"),
        ("a,2,0,0,1,#DIV/0!,0.2,0.8", "row 3, column 'reward': '#DIV/0!' is not a number"),
        ("a,2,0,0,1,12. Mai,0.2,0.8", "row 3, column 'reward'.*date"),
        ("a,2,0,0,1,1.5.2026,0.2,0.8", "row 3, column 'reward'.*date"),
        ("a,2.5,0,0,1,1,0.2,0.8", "row 3, column 'trial': '2.5' is not a whole number"),
        ("a,,0,0,1,1,0.2,0.8", "row 3, column 'trial': the empty cell.*--where"),
        (",2,0,0,1,1,0.2,0.8\na,3,0,0,1,1,0.2,0.8", "row 3, column 'participant': the empty cell"),
        ("#REF!,2,0,0,1,1,0.2,0.8", "row 3, column 'participant': '#REF!'"),
        ("\n\na,1,0,0,1,1,0.2,0.8", "rows 2 and 5 .*--map block=.*--repeats first"),
        ("a,2,0,0", "row 3 has 4 cells, but the header has 8"),
        ("a,2,0,0,1,1,5,0.2,0.8", "row 3 has 9 cells"),
        ('a,2,0,0,1,1,0.2,"0.8\na,3,0,0,1,1,0.2,0.8', "row 3: a cell opens with a quote"),
        ('a,2,0,0,1,1,0.2,"0.', "row 3: a cell opens with a quote"),
    ],
)
def test_a_wrong_row_is_named(tmp_path, row, message):
    with pytest.raises(InputError, match=f"table.csv, {message}"):
        load(save(tmp_path, HEAD + row))


def test_rows_are_counted_as_a_spreadsheet_shows_them(tmp_path):
    with pytest.raises(InputError, match="row 7, column 'reward'"):
        load(save(tmp_path, f"Title\n\n{HEAD}\n,,,,,,,\na,2,0,0,1,x,0.2,0.8\n"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (b",,\n,,\n", "is empty"),
        (b"participant,chosen\n", "holds no trials"),
        (b"participant,chosen,Chosen\na,0,1\n", "columns 2 and 3 are both named 'chosen'"),
        (b"participant,chosen,mean_0,mean_2\na,0,1,1\n", "but no mean_1"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "damaged, has a password"),
        (b"$FL2@(#) IBM SPSS", "damaged SPSS file"),
        (b"MATLAB 7.3 MAT-file", "save it again with save"),
        (gzip.compress(b"a,b", mtime=0)[:-4], "damaged or cut short"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"PAR1\x15 cut short", "damaged Parquet"),
        (CLEAN.encode() + b"\0" * 9, "zero bytes"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        (CLEAN.encode() + "é".encode("cp1252"), "Line 8 has a letter in another encoding"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_table_of_trials_is_told_for_what_it_is(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(save(tmp_path, content))


def test_a_wrong_path_is_named(tmp_path):
    with pytest.raises(InputError, match=r"no file or folder .*absent"):
        load(tmp_path / "absent")
    with pytest.raises(InputError, match="holds no file named like"):
        load(tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mapping": {"partcipant": "x"}}, "no role 'partcipant'.*Did you mean 'participant'"),
        ({"mapping": {"chosen": "chosn"}}, "no column 'chosn'.*Did you mean 'chosen'"),
        ({"mapping": {"means": "mean_0"}}, "one column for each"),
        ({"mapping": "chosen=x"}, "must be a dict"),
        ({"first_arm": 2}, "must be 0 or 1"),
        ({"first_arm": 1}, "'0' is outside the arms 1 to 3"),
        ({"encodng": "x"}, "Did you mean 'encoding'"),
        ({"encoding": "klingon"}, "no text encoding called"),
        ({"sheet": "x"}, "not a workbook"),
        ({"decimal": ","}, "'1.5' does not have a decimal comma"),
        ({"arms": "a,b"}, "3 columns of means"),
        ({"rating_scale": "7,1"}, "lowest and the highest"),
        ({"where": {"condition": "x"}}, "no row with 'x'.*'café', 'none'"),
    ],
)
def test_a_wrong_option_is_explained(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        load(save(tmp_path, CLEAN), **options)


@pytest.mark.parametrize(
    ("cell", "message"),
    [("=1+1", "cell C2 holds a formula"), (datetime.date(2026, 5, 1), "row 2, .*date")],
)
def test_a_workbook_cell_without_a_number_is_not_taken_as_empty(tmp_path, cell, message):
    rows = [["participant", "followed", "reward"], ["a", 1, cell]]
    with pytest.raises(InputError, match=message):
        load(save_workbook(tmp_path / "book.xlsx", Data=rows))


def test_a_typed_comma_does_not_make_thousands_of_a_workbooks_own_numbers(tmp_path):
    rows = [["participant", "followed", "reward"], ["a", 1, "0,5"], ["a", 1, 1.234]]
    with pytest.raises(InputError, match=r"row 3.*may be 1\.234 or 1234"):
        load(save_workbook(tmp_path / "book.xlsx", Data=rows))


@pytest.mark.parametrize(
    ("limit", "value", "unit"),
    [("MAX_ROWS", 5, "rows"), ("MAX_COLUMNS", 11, "columns"), ("MAX_CELLS", 71, "cells")],
)
def test_a_table_one_past_a_limit_is_refused(tmp_path, monkeypatch, limit, value, unit):
    path = save(tmp_path, CLEAN)
    monkeypatch.setattr(limits, limit, value + 1)
    assert len(load(path)) == 6
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=f"limit of {value} {unit}"):
        load(path)


def test_a_huge_file_is_refused_by_its_size(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_MB * 1_000_000 + 1)
    with pytest.raises(InputError, match="past the limit of 1,000 MB"):
        load(tmp_path / "huge.csv")
    (tmp_path / "huge.csv").unlink()


def test_an_archive_is_refused_by_its_unzipped_size(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "big.zip", "w") as archive:
        archive.writestr("trials_data.csv", CLEAN)
        archive.writestr("notes.md", "")
        archive.getinfo("trials_data.csv").file_size = 2_000_000_000
    with pytest.raises(InputError, match="unzipped, holds 2,000 MB"):
        load(tmp_path / "big.zip")
    monkeypatch.setattr(folders, "MAX_FILES", 1)
    with pytest.raises(InputError, match="limit of 1 files"):
        load(tmp_path / "big.zip")
    monkeypatch.undo()
    monkeypatch.setattr(workbook, "MAX_WORKBOOK_MB", 0)
    with pytest.raises(InputError, match=r"unzipped.*Save it as CSV"):
        load(save_workbook(tmp_path / "book.xlsx", Data=[["a"]]))
