"""However a table was saved, it gives the clean file's result."""

import csv
import hashlib
import unicodedata
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from analysis.reading import load, load_dataset, read_table
from tests.support.saved import (
    CLEAN,
    as_excel_types,
    cells_of,
    recoded,
    save,
    save_workbook,
    text_of,
)

NAN = np.nan
EXPECTED = pd.DataFrame(
    {
        "participant": ["007", "007", "007", "7", "NA", "NA"],
        "condition": ["café", "café", "café", "none", "café", "café"],
        "block": [1, 1, 1, 1, 1, 2],
        "trial": [1, 2, 10, 1, 1, 1],
        "recommended": [0, 1, 2, NAN, 2, 1],
        "chosen": [0, 2, NAN, 1, 2, 1],
        "agreed": [1, 0, NAN, NAN, 1, 1],
        "followed": [1, 0, NAN, NAN, 0, 1],
        "reward": [1.5, -0.125, NAN, 1234.5, 1.234, 0],
        "trust_set": ["0|2", "0|2", "0|2", None, "1", "1"],
        "mean_0": [0.25, 0.25, 0.25, 0.5, 0.75, 0.5],
        "mean_1": [0.5, 0.5, 0.5, 0.75, 0.25, 0.25],
        "mean_2": [0.75, 0.75, 0.75, 0.25, 0.5, 0.75],
    }
)
HEADER, *ROWS = cells_of(CLEAN)
LINES = CLEAN.splitlines(keepends=True)
DECIMALS = ("reward", "mean_0", "mean_1", "mean_2")
ARMS = ("recommended", "chosen", "trust_set")
GAPS = (*ARMS, "followed", "reward")


def flags(yes, no):
    return recoded(CLEAN, ["followed"], lambda cell: {"1": yes, "0": no, "": ""}[cell])


def arms(*names):
    return recoded(CLEAN, ARMS, lambda cell: "|".join(names[int(a)] for a in cell.split("|") if a))


SAVED = {
    "as it is": CLEAN,
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "separate accents": unicodedata.normalize("NFD", CLEAN),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "bars": text_of([HEADER, *ROWS], "|"),
    "decimal commas": recoded(CLEAN, DECIMALS, lambda cell: cell.replace(".", ","), ";"),
    "quoted decimal commas": recoded(CLEAN, DECIMALS, lambda cell: cell.replace(".", ",")),
    "German thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "French thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1\u202f234"),
    "English thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "typographic minus": CLEAN.replace("-0", "−0"),
    "negatives in brackets": CLEAN.replace("-0.125", "(0.125)"),
    "percentages": CLEAN.replace("0.25", "25%"),
    "whole numbers with a point": recoded(
        CLEAN, ["block", "trial", "chosen", "followed"], lambda cell: cell and f"{cell}.0"
    ),
    "sep line": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "title": "Trust study, wave 2; final\n\n" + CLEAN,
    "padded title": "Trust study" + "," * 11 + "\n" + "," * 11 + "\n" + CLEAN,
    "title of two lines": '"Trust\nstudy"\n' + CLEAN,
    "details above": "Participant,all\nExported,2026-01-02\n" + CLEAN,
    "empty rows": "\n" + "".join(LINES[:3]) + "\n  \n,,,\n" + "".join(LINES[3:]) + "," * 11 + "\n",
    "joined files": "".join([*LINES[:3], LINES[0], *LINES[3:]]),
    "joined files with marks": "".join(["\ufeff", *LINES[:3], "\ufeff", LINES[0], *LINES[3:]]),
    "headers as words": text_of([[f" {h.replace('_', ' ').title()}\u00a0" for h in HEADER], *ROWS]),
    "spaces after commas": text_of([HEADER, *ROWS], quoting=csv.QUOTE_ALL).replace(",", ", "),
    "padded cells": text_of([HEADER, *([f" {cell} " for cell in row] for row in ROWS)]),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators below the header": LINES[0] + "".join(LINES[1:]).replace("\n", ",\n"),
    "each row in one cell": text_of([[line.strip()] for line in LINES]),
    "rows reversed": text_of([HEADER, *ROWS[::-1]]),
    "columns reversed": text_of([row[::-1] for row in (HEADER, *ROWS)]),
    "a remark of two lines": text_of([[*HEADER, "remark"], *([*r, 'a\n"b",'] for r in ROWS)]),
    "R's write.csv": text_of([["", *HEADER], *([n, *row] for n, row in enumerate(ROWS, 1))]),
    "R's write.table": text_of(
        [HEADER, *([n, *(cell or "NA" for cell in row)] for n, row in enumerate(ROWS, 1))], " "
    ),
    **{
        f"missing as {mark!r}": recoded(CLEAN, GAPS, lambda cell, mark=mark: cell or mark)
        for mark in ("NA", "NaN", "null", "None", "#N/A", "#NULL!", "#NV", ".", " ", "undefined")
    },
    **{
        pair: flags(*pair.split("/"))
        for pair in ("Yes/no", "TRUE/FALSE", "WAHR/FALSCH", "VRAI/FAUX", "ИСТИНА/ЛОЖЬ", "T/F")
    },
    "arms from 1": arms("1", "2", "3"),
    "arms as letters": arms("A", "b", "C"),
    "sets as JSON": CLEAN.replace("0|2", '"[2, 0]"'),
    "sets from R": CLEAN.replace("0|2", '"c(0, 2)"'),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_text_file_gives_the_clean_result(tmp_path, way):
    assert_frame_equal(load(save(tmp_path, SAVED[way])), EXPECTED, check_exact=True)


def test_a_workbook_gives_the_clean_result_whatever_its_extension(tmp_path):
    rows = [["Trust study"], [], *as_excel_types([HEADER, *ROWS])]
    path = save_workbook(tmp_path / "book.xlsx", Blank=[], About=[["Read me"]], Data=rows)
    assert_frame_equal(load(path.rename(tmp_path / "book.CSV")), EXPECTED)


def test_an_id_formatted_with_leading_zeros_keeps_them(tmp_path):
    book = openpyxl.Workbook()
    for row in (["participant", "followed"], [7, True], [7, False]):
        book.active.append(row)
    book.active["A2"].number_format = "000"
    book.save(tmp_path / "book.xlsx")
    trials = load(tmp_path / "book.xlsx")
    assert trials[["participant", "followed"]].to_numpy().tolist() == [["007", 1], ["7", 0]]


def test_parquet_gives_the_clean_result_whatever_its_types(tmp_path):
    types = {"condition": "category", "chosen": "Int8", "followed": "boolean", "reward": "float32"}
    table = EXPECTED.astype(types).assign(trust_set=[[0, 2]] * 3 + [None, [1], [1]])
    table.iloc[::-1].to_parquet(tmp_path / "table.parquet")
    assert_frame_equal(load(tmp_path / "table.parquet"), EXPECTED, check_exact=True)


def test_a_zip_with_one_table_gives_that_table(tmp_path):
    with zipfile.ZipFile(tmp_path / "one.zip", "w") as archive:
        archive.writestr("table.csv", CLEAN)
        archive.writestr("__MACOSX/._table.csv", "\0")
    dataset = load_dataset(tmp_path / "one.zip")
    assert_frame_equal(dataset.trials, EXPECTED)
    assert dataset.checksum == hashlib.sha256(CLEAN.encode()).hexdigest()


def test_spaces_and_commas_in_one_number_leave_no_doubt(tmp_path):
    text = "participant;condition;followed;reward\na;no\u00a0advice;1;-4\u00a0938,268\n"
    row = load(save(tmp_path, text)).loc[0]
    assert (row["condition"], row["reward"]) == ("no advice", -4938.268)


def test_a_guessed_code_page_is_reported_and_can_be_named(tmp_path):
    path = save(tmp_path, CLEAN.replace("café", "робот").encode("cp1251"))
    assert "was read as cp1252, which gives 'ðîáîò'" in load_dataset(path).notes[0]
    assert load(path, encoding="cp1251")["condition"][0] == "робот"


@pytest.mark.parametrize(
    ("way", "note"),
    [
        ("title", "found in row 3"),
        ("joined files", "1 repeated header row"),
        ("arms from 1", "count from 1, as there are 3 means"),
        ("arms as letters", "by name and numbered from 0: 'a', 'b', 'c'"),
        ("each row in one cell", "single cell"),
        ("as it is", "'NA' was read as a person"),
        ("as it is", "different people: '007', '7'"),
    ],
)
def test_each_assumption_is_noted(tmp_path, way, note):
    assert note in " ".join(load_dataset(save(tmp_path, SAVED[way])).notes)


def test_the_raw_layer_gives_trimmed_text_by_row_of_the_file(tmp_path):
    text = "Demographics\n\n Participant  id ;Age;\n007; NA ;\n\n1e3;;\n"
    table = read_table(save(tmp_path, text.encode("utf-16")))
    assert table.to_dict() == {"Participant id": {4: "007", 6: "1e3"}, "Age": {4: "NA", 6: ""}}
