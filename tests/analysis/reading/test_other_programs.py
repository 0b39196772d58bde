"""One small study, as R, MATLAB, SPSS, Stata, spreadsheets and web servers store it."""

import gzip
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pandas.testing import assert_frame_equal
from scipy.io import savemat

from analysis.reading import load, load_dataset
from tests.support.saved import save
from trustbandit.errors import InputError
from trustbandit.sheets import limits, matlab_files

FIXTURES = Path(__file__).parents[2] / "fixtures" / "other-programs"
NAN = np.nan
NAMES = ["participant", "trial", "recommended", "chosen", "followed", "reward"]
ROWS = [
    ["é1", 1, "left", "left", True, 1.5],
    ["é1", 2, "right", "left", False, 0],
    ["é1", 3, None, "right", None, -2],
    ["b2", 1, "right", None, None, None],
    ["b2", 2, "left", "left", True, 1],
    ["b2", 3, "left", "right", False, 0.25],
]
EXPECTED = pd.DataFrame(
    {
        "participant": ["b2"] * 3 + ["é1"] * 3,
        "block": 1,
        "trial": [1, 2, 3] * 2,
        "recommended": [1, 0, 0, 0, 1, NAN],
        "chosen": [NAN, 0, 1, 0, 0, 1],
        "agreed": [NAN, 1, 0, 1, 0, NAN],
        "followed": [NAN, 1, 0, 1, 0, NAN],
        "reward": [NAN, 1, 0.25, 1.5, 0, -2],
    }
)
RECORDS = [dict(zip(NAMES, row, strict=True)) for row in ROWS]
FRAME = pd.DataFrame(RECORDS)
CODED = EXPECTED[NAMES]
OWN = {
    person: [{k: v for k, v in r.items() if k != "participant"} for r in RECORDS[at : at + 3]]
    for person, at in (("é1", 0), ("b2", 3))
}


def lines(records):
    return "\n".join(map(json.dumps, records))


def as_lists(records):
    return {name: [record[name] for record in records] for name in records[0]}


JSON = {
    "records": json.dumps(RECORDS, indent=2),
    "records that lack keys": json.dumps(
        [{k: v for k, v in r.items() if v is not None} for r in RECORDS]
    ),
    "records with nested extras": json.dumps(
        [r | {"screen": {"w": 1}, "clicks": [{"x": 1, "rt": 2}] * 3, "keys": [1]} for r in RECORDS]
    ),
    "roles inside a record": json.dumps(
        [{"participant": p, "data": r} for p, own in OWN.items() for r in own]
    ),
    "lines": lines(RECORDS),
    "lines from Windows": ("\ufeff" + lines(RECORDS).replace("\n", "\r\n\r\n")).encode("utf-16"),
    "a list per line, as JATOS writes": lines([RECORDS[:3], RECORDS[3:]]),
    "wrapped": json.dumps({"version": 2, "log": [{"at": n} for n in range(9)], "rows": RECORDS}),
    "trials inside people": json.dumps([{"participant": p, "main": t} for p, t in OWN.items()]),
    "trials stored as a string": json.dumps(
        [{"participant": p, "data": json.dumps(t)} for p, t in OWN.items()]
    ),
    "keyed by a database": json.dumps(
        {f"-Nx{n}": r for n, r in zip("abcdef", RECORDS, strict=True)}
    ),
    "a list per role and person": json.dumps(
        [{"participant": p, "mood": [3, 4], "rating": [1, 0]} | as_lists(t) for p, t in OWN.items()]
    ),
    "a list per column": json.dumps(as_lists(RECORDS)),
    **{
        f"pandas, {orient}": FRAME.to_json(orient=orient)
        for orient in ("columns", "split", "index", "table")
    },
    "rows below a header": json.dumps([NAMES, *ROWS]),
    "below a comment": "// wave 2\n" + lines(RECORDS),
    "copied with its fence": f"```json\n{json.dumps(RECORDS)}\n```\n",
    "gzipped": gzip.compress(lines(RECORDS).encode()),
}


@pytest.mark.parametrize("way", JSON)
def test_json_gives_the_clean_result(tmp_path, way):
    assert_frame_equal(load(save(tmp_path, JSON[way], "data.json")), EXPECTED)


def test_people_may_be_the_keys_of_an_object(tmp_path):
    path = save(tmp_path, json.dumps(OWN), "data.json")
    with pytest.raises(InputError, match="--map participant=key"):
        load(path)
    assert_frame_equal(load(path, {"participant": "key"}), EXPECTED)


def test_of_two_lists_of_trials_one_must_be_chosen(tmp_path):
    people = [{"participant": p, "warmup": t[:1], "main": t} for p, t in OWN.items()]
    path = save(tmp_path, json.dumps(people), "data.json")
    with pytest.raises(InputError, match=r"several tables.*--sheet"):
        load(path)
    assert_frame_equal(load(path, sheet="main"), EXPECTED)


def test_a_nested_field_is_mapped_by_its_path(tmp_path):
    records = [{"participant": "a", "advice": {"arm": 0}, "pick": {"arm": n}} for n in (0, 1)]
    path = save(tmp_path, json.dumps(records), "data.json")
    trials = load(path, {"recommended": "advice.arm", "chosen": "pick.arm"})
    assert trials["agreed"].tolist() == [1, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines(RECORDS)[:-9], "line 6, .*not valid JSON"),
        (lines(RECORDS).replace("0.25", '"x"'), "record 6, column 'reward'"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "holds no table"),
    ],
    ids=["cut short", "a wrong value", "deep", "empty"],
)
def test_a_fault_in_json_is_placed(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(save(tmp_path, text, "data.json"))


@pytest.mark.parametrize("name", ["tibble.rds", "nested.rds", "workspace.RData", "trials.xls"])
def test_files_of_r_and_old_excel_give_the_clean_result(name):
    assert_frame_equal(load(FIXTURES / name), EXPECTED)


def test_an_open_document_sheet_gives_the_clean_result(tmp_path):
    def cell(value):
        if isinstance(value, str | bool):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'  # noqa: E501
        number = "" if value is None else f'office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {number}/>"

    rows = "".join(
        f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in [NAMES, *ROWS]
    )
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content><table:table table:name="A">{rows}</table:table>'
            "</office:document-content>",
        )
    assert_frame_equal(load(tmp_path / "book.ods"), EXPECTED)


def vectors(table):
    return {
        name: column.to_numpy(object if name == "participant" else float)
        for name, column in table.items()
    }


def cell_array(rows):
    cells = np.empty((len(rows), len(rows[0])), dtype=object)
    cells[:] = rows
    return cells


PEOPLE = [(person, vectors(own[NAMES[1:]])) for person, own in CODED.groupby("participant")]
MATLAB = {
    "variables": vectors(CODED) | {"seed": 7.0, "sizes": np.arange(4)},
    "a struct of vectors": {"data": vectors(CODED)},
    "a struct per trial": {"data": np.array(CODED.to_dict("records"))},
    "a struct per person": {"data": np.array([{"participant": p} | own for p, own in PEOPLE])},
    "people by trials": {name: np.array([own[name] for _, own in PEOPLE]) for name in NAMES[1:]}
    | {"participant": np.array(["b2", "é1"])},
}


@pytest.mark.parametrize("way", MATLAB)
def test_a_matlab_file_gives_the_clean_result(tmp_path, way):
    savemat(tmp_path / "data.mat", MATLAB[way], do_compression=True, oned_as="column")
    assert_frame_equal(load(tmp_path / "data.mat"), EXPECTED)


def test_the_columns_of_a_cell_array_or_a_matrix_go_by_number(tmp_path):
    rows = [[person, {"speed": 2.0}, {"main": own}] for person, own in PEOPLE]
    savemat(tmp_path / "cells.mat", {"All": cell_array(rows)})
    assert_frame_equal(load(tmp_path / "cells.mat", {"participant": "1"}), EXPECTED)
    savemat(tmp_path / "matrix.mat", {"data": np.array([[7, 0, 0], [7, 1, 0], [8, 1, 1]])})
    trials = load(tmp_path / "matrix.mat", {"participant": 1, "recommended": 2, "chosen": 3})
    assert trials[["participant", "agreed"]].to_numpy().tolist() == [["7", 1], ["7", 0], ["8", 1]]


def test_matrices_without_ids_have_a_person_in_each_row(tmp_path):
    savemat(tmp_path / "data.mat", {"followed": np.array([[1, 0, 1], [0, 0, 1]])})
    trials = load(tmp_path / "data.mat")
    assert trials.groupby("participant")["followed"].apply(list).tolist() == [[1, 0, 1], [0, 0, 1]]


def test_spss_labels_and_missing_codes_are_used(tmp_path):
    table = CODED.assign(followed=(2 - CODED["followed"]).fillna(9), condition=[1.0] * 3 + [2] * 3)
    pyreadstat.write_sav(
        table,
        tmp_path / "data.sav",
        variable_value_labels={"followed": {1: "Yes", 2: "No"}, "condition": {1: "a", 2: "b"}},
        missing_ranges={"followed": [9]},
    )
    trials = load(tmp_path / "data.sav")
    assert trials.pop("condition").tolist() == list("aaabbb")
    assert_frame_equal(trials, EXPECTED)
    assert len(load_dataset(tmp_path / "data.sav", where={"condition": "b"}).trials) == 3


@pytest.mark.parametrize("version", [114, 118])
def test_a_stata_file_gives_the_clean_result(tmp_path, version):
    CODED.to_stata(tmp_path / "data.dta", version=version, write_index=False)
    assert_frame_equal(load(tmp_path / "data.dta"), EXPECTED)


@pytest.mark.parametrize("name", ["tibble.rds", "workspace.RData", "trials.xls"])
def test_a_binary_file_that_is_cut_short_is_refused(tmp_path, name):
    data = (FIXTURES / name).read_bytes()
    with pytest.raises(InputError, match="damaged"):
        load(save(tmp_path, data[: len(data) // 3], name))


def test_what_unpacks_past_a_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_MB", 1)
    monkeypatch.setattr(matlab_files, "MAX_NESTED_MB", 1)
    savemat(tmp_path / "big.mat", {"followed": np.zeros(200_000)}, do_compression=True)
    for path in (save(tmp_path, gzip.compress(b"0" * 1_000_001)), tmp_path / "big.mat"):
        with pytest.raises(InputError, match=r"unpacked, .*limit of 1 MB"):
            load(path)
