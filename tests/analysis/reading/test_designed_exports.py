"""An export of a design with a trial table, factors, several robots and a deadline."""

import shutil

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from analysis.reading import as_dataset, load, load_dataset
from tests.support.lab import Lab
from tests.support.saved import save
from trustbandit.errors import InputError

STUDY = """\
name = "study"
seed = 3
[task]
response = "direct"
rating_at = [0, 2]
timing = { deadline = 30 }
[robots.ann]
name = "Ann"
[robots.bo]
name = "Bo"
[[blocks]]
name = "listed"
robots = ["ann", "bo"]
policy = "table"
task = { table = "rows.csv" }
[[blocks]]
name = "wider"
task = { trials = 3, means = [10, 20, 90], rewards = "gaussian", sd = 5, range = [0, 100] }
[[conditions]]
name = "first"
policy = "ucb"
[[factors]]
name = "timing"
[[factors.levels]]
name = "NA"
task = { advice = "after" }
[[factors.levels]]
name = "none"
[[questionnaires]]
name = "mood"
when = "in-block"
after_trials = [1, 2]
items = [{ name = "calm", type = "likert", text = "I am calm." }]
"""
# Each of the last four columns has a name that means something else in another table.
ROWS = """\
recommended,reward_0,reward_1,adviser,rtms,covariate_size,level
0,1,0,=human,1.5,big,NA
1,1,0,AI,,small,007
1,0,1,AI,-2,big,none
"""


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("designed"))
    save(lab.folder, ROWS, "rows.csv")
    lab.add_file(save(lab.folder, STUDY, "study.toml"))
    for _ in range(4):
        player = lab.enrol()
        player.play(until="trial")
        player.answer({"missed": True})
        player.play()
    yield lab.export()
    lab.close()


def trial_file(export):
    return next(export.glob("data/*table-trials*"))


def test_every_column_is_read_as_pandas_reads_it(export):
    dataset = load_dataset(export)
    plain = pd.read_csv(trial_file(export), keep_default_na=False, na_values=[""])
    plain = plain.sort_values(["participant", "block", "trial"], ignore_index=True)
    plain["adviser"] = plain["adviser"].str.removeprefix("'")
    assert dataset.notes == []
    assert set(dataset.trials) == set(plain)
    for name, column in plain.items():
        assert dataset.trials[name].astype(object).fillna("").tolist() == (
            column.astype(object).fillna("").tolist()
        ), name
    first = dataset.trials.query("block == 1 and trial == 1")
    assert (first["missed"].tolist(), first["chosen"].count()) == ([1] * 4, 0)
    assert set(first["robot"]) <= {"Ann", "Bo"}
    assert set(dataset.participants["factor_timing"]) == {"NA", "none"}
    assert set(dataset.ratings.query("block == 1 and trial == 0")["robot"]) == {"Ann", "Bo"}
    assert set(dataset.questionnaires["trial"]) == {1, 2}


def test_the_frozen_design_is_read_and_not_the_study_file(export, tmp_path):
    copy = shutil.copytree(export, tmp_path / "copy")
    save(copy, "not a study", "materials/study-v1.toml")
    assert list(load_dataset(copy).study.frozen.tables) == ["rows.csv"]
    save(copy, '{"name": 3}', "materials/design-v1.json")
    with pytest.raises(InputError, match=r"design-v1\.json: The design is damaged"):
        load_dataset(copy)


def test_the_trial_file_alone_and_the_loaded_frame_are_the_same_table(export, tmp_path):
    whole = load_dataset(export)
    assert_frame_equal(load(shutil.copy(trial_file(export), tmp_path)), whole.trials)
    assert as_dataset(load(export)).checksum == whole.checksum


def test_a_filter_keeps_the_opening_ratings_of_the_blocks_that_remain(export):
    ratings = as_dataset(load(export).query("block == 2 and trial == 1")).ratings
    assert ratings[["block", "trial"]].drop_duplicates().to_numpy().tolist() == [[2, 0]]


def test_other_labs_columns_are_not_taken_for_the_newer_ones_of_ours(tmp_path):
    text = "participant,followed,feedback,stake,missed,left_arm,right_arm\na,1,Good,0.5,2,3,70\n"
    assert list(load(save(tmp_path, text))) == ["participant", "block", "trial", "followed"]
