"""Who played: IDs that are blank, restart, number the rows or name a real person."""

import json
import shlex

import pytest

from analysis.reading import as_dataset, load, load_dataset
from tests.app.test_reading_options import command
from tests.support.saved import save
from trustbandit.errors import InputError


def table(tmp_path, rows, header="participant,trial"):
    return save(tmp_path, f"{header},followed\n" + "".join(f"{row},1\n" for row in rows.split()))


@pytest.mark.parametrize(
    ("rows", "people"),
    [
        (",1 ,2 a,1 a,2 b,1 b,2", "aabb"),
        ("a,1 a,2 ,1 ,2 ,3 b,1 b,2 b,3 ,1", "aabbb"),
        ("a,1 ,2 ,3 b,1 ,2", "aaabb"),
        (",1 ,2 a,1 ,2 b,1 ,2", "aabb"),
    ],
)
def test_previews_are_left_out_and_ids_typed_once_are_filled_in(tmp_path, rows, people):
    dataset = load_dataset(table(tmp_path, rows))
    assert "".join(dataset.trials["participant"]) == people
    assert any("no ID" in note or "filled in" in note for note in dataset.notes)


@pytest.mark.parametrize("header", ["participant,trial", "participant,other"])
@pytest.mark.parametrize("rows", ["a,1 a,2 ,3 a,4 b,1 b,2 b,3", "a,1 a,2 ,3 b,1 b,2 b,3"])
def test_a_trial_that_lost_its_id_is_not_dropped(tmp_path, rows, header):
    with pytest.raises(InputError, match="row 4, column 'participant': the empty cell"):
        load(table(tmp_path, rows, header))


def test_ids_are_filled_in_before_practice_is_filtered_out(tmp_path):
    path = table(tmp_path, "a,x,demo ,,easy ,,test b,y,demo ,,hard", "participant,condition,part")
    trials = load(path, where={"part!": "demo,test"})
    assert trials[["participant", "condition"]].to_numpy().tolist() == [["a", "x"], ["b", "y"]]


@pytest.mark.parametrize("rows", ["A,1,1 A,1,2 B,1,1 B,1,2", "A,1,1 ,,2 B,1,1 ,,2"])
def test_ids_that_restart_are_joined_with_their_group(tmp_path, rows):
    path = table(tmp_path, rows, "group,id,trial")
    trials = load(path, {"participant": "group+id", "condition": "group"})
    assert trials["participant"].tolist() == ["A+1", "A+1", "B+1", "B+1"]
    with pytest.raises(InputError, match=r"--map participant=(group|COLUMN)\+id"):
        load(path, {"participant": "id"})


def test_a_column_that_numbers_the_rows_is_not_suggested_as_the_participant(tmp_path):
    path = table(tmp_path, "1,a,1 2,a,2 3,b,1", "id,subject,trial")
    with pytest.raises(InputError, match=r"try: --map participant=subject$"):
        load(path)
    assert "number rows" in " ".join(load_dataset(path, {"participant": "id"}).notes)


@pytest.mark.parametrize(
    "secret",
    [
        "5f" + "0" * 20 + "a1",
        "5F" + "0" * 20 + "A1",
        "A1EXAMPLE00003",
        "AEXAMPLEEXAMP",
        "kim@example.org",
    ],
)
def test_recruiters_ids_reach_no_analysis_but_stay_in_the_loaded_table(tmp_path, secret):
    folder = tmp_path / secret
    folder.mkdir()
    for number, id_ in enumerate((secret, "gone", "0")):
        save(folder, "Notes\n\ntrial,followed\n1,1\n", f"{id_}.csv" if number else f"{secret}.csv")
    options = {"mapping": {"condition": "file"}, "where": {"file": f"{secret},0"}}
    loaded = load(folder, **options)
    assert loaded["participant"].tolist() == ["0", secret]
    for dataset in (as_dataset(loaded), as_dataset(load_dataset(folder, **options))):
        assert dataset.trials["participant"].tolist() == ["person-1", "person-2"]
        told = [dataset.trials.to_csv(), *dataset.notes, dataset.name, json.dumps(dataset.reading)]
        assert [text for text in told if secret in text] == []


def test_other_ids_are_left_alone(tmp_path):
    ids = ["007", "ANNA", "PA2B3C4D5E6", "sub-01"]
    dataset = as_dataset(load(table(tmp_path, " ".join(f"{id_},1" for id_ in ids))))
    assert dataset.trials["participant"].tolist() == ids


def test_the_recorded_flags_and_options_repeat_the_run(tmp_path):
    path = save(
        tmp_path, "Vp Nr;Teil;Tipp;Wahl;rating\na;demo;1;L;1\na;echt;2;R;7\na;echt;2;-99;4\n"
    )
    given = [
        *("--map", "participant=vp nr", "recommended=Tipp", "chosen=Wahl", "--first-arm", "1"),
        *("--where", "Teil!=demo", "--recode", "Wahl:L=1,R=2", "--missing", "-99"),
        *("--rating-scale", "1,7", "--decimal", "comma"),
    ]

    def run(words):
        return load_dataset(path, **command.main(["t", *words], standalone_mode=False)[1])

    dataset = run(given)
    record = json.loads(json.dumps(dataset.reading))
    assert dataset.trials["agreed"].fillna(-1).tolist() == [1, -1]
    assert record["columns"] == {
        "participant": "Vp Nr",
        "recommended": "Tipp",
        "chosen": "Wahl",
        "rating": "rating",
    }
    assert run(shlex.split(record["flags"])).trials.equals(dataset.trials)
    assert load(path, **record["options"]).equals(dataset.trials)
