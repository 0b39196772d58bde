"""Exports as folders, as zips, after Excel or R, and back from a DataFrame."""

import json
import pickle
import shutil
import zipfile

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from analysis.reading import as_dataset, frames, load, load_dataset
from tests.support.saved import (
    as_excel_types,
    cells_of,
    recoded,
    save,
    save_workbook,
    table_path,
    text_of,
    write_export,
)
from trustbandit.columns import TRIALS
from trustbandit.errors import InputError


@pytest.fixture
def export(tmp_path):
    return write_export(tmp_path / "export é")


def edit(export, change, table="trials"):
    path = table_path(export, table)
    save(path.parent, change(path.read_text(encoding="utf-8")), path.name)


def assert_same(one, other):
    for table in ("trials", "participants", "ratings", "questionnaires"):
        assert_frame_equal(getattr(one, table), getattr(other, table))
    assert (one.studies, one.erased, one.name) == (other.studies, other.erased, other.name)


def test_an_export_is_read_whole_with_nothing_assumed(export):
    dataset = load_dataset(export)
    assert (dataset.name, dataset.erased, dataset.notes) == ("tiny", 3, [])
    assert [study.task.trials for study in dataset.studies.values()] == [3, 2]
    assert dataset.study is dataset.studies[2]
    assert list(dataset.trials) == [column.name for column in TRIALS.expanded(2)]
    assert dataset.trials["condition"].tolist() == ["-aware", "-aware", "none", "none"]
    assert dataset.trials["policy"].tolist() == ["ucb", "ucb", "none", "none"]
    assert dataset.trials["chosen"].tolist() == [1, 1, 1, 1]
    assert dataset.participants["n_trials"].tolist() == [2, 2, 0, 0]
    assert dataset.ratings["rating"].tolist() == [0.25, 0.5]
    assert dataset.questionnaires["text"].tolist() == ["=1+1", "NA"]


@pytest.mark.parametrize("inside", ["", "my export/", "my export\\"])
def test_a_zipped_export_equals_its_folder_down_to_the_checksum(export, tmp_path, inside):
    with zipfile.ZipFile(tmp_path / "export.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for file in export.rglob("*.*"):
            name = file.relative_to(export).as_posix()
            archive.writestr(inside + name, file.read_bytes())
            archive.writestr(f"__MACOSX/{name}", "\0")
    zipped, unzipped = load_dataset(tmp_path / "export.zip"), load_dataset(export)
    assert_same(zipped, unzipped)
    assert zipped.checksum == unzipped.checksum


def test_demographics_in_the_participants_table_are_kept(export):
    edit(export, lambda text: text.replace("\n", ",31\n").replace(",31", ",age", 1), "participants")
    assert load_dataset(export).participants["age"].tolist() == ["31"] * 4


def test_the_checksum_covers_the_side_tables(export):
    before = load_dataset(export).checksum
    edit(export, lambda text: text.replace("0.25", "0.75"), "ratings")
    assert load_dataset(export).checksum != before


def test_any_path_in_or_just_above_an_export_finds_all_of_it(export):
    for path in (table_path(export), export / "data", export.parent):
        assert_same(load_dataset(path), load_dataset(export))


def test_a_trial_file_taken_out_of_its_export_says_what_is_lost(export, tmp_path):
    alone = load_dataset(shutil.copy(table_path(export), tmp_path))
    assert_frame_equal(alone.trials, load_dataset(export).trials)
    assert alone.study is None
    assert "exclusion rules" in alone.notes[0]


def german_excel(text):
    header, *rows = cells_of(recoded(text, ["rt_ms", "mean_0", "mean_1"], with_comma))
    return text_of([header, *rows[::-1]], ";").replace("'", "").encode("cp1252")


def with_comma(number):
    return number.replace(".", ",")


@pytest.mark.parametrize(
    "change",
    [
        german_excel,
        lambda text: text.replace(",\n", "\n"),
        lambda text: recoded(text, cells_of(text)[0], lambda cell: cell or "NA"),
        lambda text: (
            recoded(text, ["chosen"], lambda _: "right")
            .replace("0|1", "Left|Right")
            .replace(",1,right", ",Right,right")
        ),
    ],
    ids=["German Excel", "last separator dropped", "R's NA in every gap", "arms by name"],
)
def test_a_trial_table_saved_again_gives_the_same_dataset(export, change):
    clean = load_dataset(export)
    edit(export, change)
    assert_same(load_dataset(export), clean)


def test_a_workbook_beside_the_trial_file_is_a_question_until_one_is_chosen(export):
    clean, file = load_dataset(export), table_path(export)
    rows = as_excel_types(cells_of(file.read_text(encoding="utf-8")))
    book = save_workbook(file.with_suffix(".xlsx"), Sheet1=rows)
    save(file.parent, b"\0 locked", f"~${book.name}")
    with pytest.raises(InputError, match="several tables that may be the trials"):
        load_dataset(export)
    assert_same(load_dataset(book), clean)
    file.unlink()
    assert_same(load_dataset(export), clean)


@pytest.mark.parametrize(
    ("change", "note"),
    [
        (lambda text: text[: text.rindex("PB")], "differ for 'PB'"),
        (lambda text: text.replace("'-aware", "02-Jan"), "no condition '02-Jan'"),
    ],
)
def test_changes_since_the_export_are_noted(export, change, note):
    edit(export, change)
    assert note in " ".join(load_dataset(export).notes)


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("trials", lambda text: text.replace("PB", "PX"), "participants table lacks 'PX'"),
        ("trials", lambda text: text.replace("completed", "done"), "row 2, column 'status'"),
        ("trials", lambda text: recoded(text, ["agreed"], lambda _: 0), "row 2, column 'agreed'"),
        ("participants", lambda text: text.replace("PD", "PC"), "row 5.*repeats an earlier row"),
        ("trials", lambda text: text.replace("0.8,", "125,"), "'mean_1' holds 125"),
        ("ratings", lambda text: text.replace("rating", "score"), "no column 'rating'"),
        ("ratings", lambda text: text.replace("0.25", "25"), "row 2, column 'rating'"),
    ],
)
def test_an_export_that_contradicts_itself_is_refused(export, table, change, message):
    edit(export, change, table)
    with pytest.raises(InputError, match=message):
        load_dataset(export)


@pytest.mark.parametrize(
    ("manifest", "message"),
    [
        ({"format_version": 99, "versions": None}, "format 99, from a newer trustbandit"),
        ({"versions": None}, "export.json is damaged"),
        ({"versions": [{"number": 1, "file": "../gone.toml"}]}, "lacks its study file"),
    ],
)
def test_a_newer_or_damaged_export_is_refused(tmp_path, manifest, message):
    with pytest.raises(InputError, match=message):
        load_dataset(write_export(tmp_path, **manifest))


def test_an_export_in_which_nobody_played_still_has_its_participants(export):
    edit(export, lambda text: text.partition("\n")[0])
    trials = load(export)
    assert trials.empty
    assert len(as_dataset(trials).participants) == 4


def test_loaded_trials_lead_back_to_their_dataset_even_when_shuffled_or_the_files_are_gone(export):
    whole, trials = load_dataset(export), load(export)
    shutil.rmtree(export)
    again = as_dataset(trials.iloc[::-1].assign(mine=1))
    assert_same(again, whole)
    assert (again.checksum, again.notes) == (whole.checksum, [])
    assert len(json.dumps(trials.attrs)) < 1000


def test_in_another_process_the_files_are_read_again_unless_they_have_changed(export, monkeypatch):
    trials = pickle.loads(pickle.dumps(load(export)))
    monkeypatch.setattr(frames, "_origins", {})
    assert_same(as_dataset(trials), load_dataset(export))
    monkeypatch.setattr(frames, "_origins", {})
    edit(export, lambda text: text.replace("0.25", "0.75"), "ratings")
    alone = as_dataset(trials)
    assert alone.ratings is None
    assert "without the rest" in alone.notes[0]


@pytest.mark.parametrize(
    ("query", "people", "ratings", "answers"),
    [
        ("condition == 'none'", ["PB", "PD"], [], ["PB"]),
        ("trial == 2", ["PA", "PB", "PC", "PD"], [0.5], ["PA", "PB"]),
    ],
)
def test_the_side_tables_follow_a_filter(export, query, people, ratings, answers):
    dataset = as_dataset(load(export).query(query))
    assert dataset.participants["participant"].tolist() == people
    assert dataset.ratings["rating"].tolist() == ratings
    assert dataset.questionnaires["participant"].tolist() == answers
    assert "2 rows where it had 4" in dataset.notes[0]
    assert dataset.study.name == "tiny"
    assert dataset.checksum != load_dataset(export).checksum


def test_renamed_participants_are_not_matched_with_the_side_tables(export):
    dataset = as_dataset(load(export).assign(participant=[123456789012345.0] * 2 + [2.0] * 2))
    assert dataset.trials["participant"].unique().tolist() == ["123456789012345", "2"]
    assert (dataset.participants, dataset.study.name) == (None, "tiny")
    assert "added or renamed" in dataset.notes[-1]


def test_a_trial_file_read_by_pandas_is_the_same_table(export):
    by_hand = pd.read_csv(table_path(export)).set_index(["participant", "trial"])
    assert_frame_equal(as_dataset(by_hand).trials, load_dataset(export).trials)


def test_a_frame_built_by_hand_is_normalised_and_left_untouched():
    frame = pd.DataFrame(
        {
            "Who": [2.0, 10.0],
            "Followed": [True, None],
            "chosen": [1, "2"],
            "trust_set": [{2, 1}, []],
        }
    )
    before = frame.copy()
    trials = as_dataset(frame, mapping={"participant": "who"}, first_arm=1).trials
    assert trials.fillna({"followed": -1, "trust_set": ""}).to_numpy().tolist() == [
        ["10", 1, 1, 1, -1, ""],
        ["2", 1, 1, 0, 1, "0|1"],
    ]
    assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    ("given", "message"),
    [("export", "analysis.load"), (pd.DataFrame(), "no column for who played")],
)
def test_what_is_no_trial_table_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        as_dataset(given)


@pytest.mark.parametrize(("n_columns", "typed"), [(7, "=1;'+1"), (None, "=1;+1")])
def test_an_apostrophe_inside_a_cell_is_a_guard_only_since_format_2(export, n_columns, typed):
    def change(text):
        return text_of([row[:n_columns] for row in cells_of(text.replace("=1+1", "=1;'+1"))])

    edit(export, change, "questionnaires")
    answers = load_dataset(export).questionnaires
    assert (answers["text"][0], answers["opted_out"].count()) == (typed, 0)
