"""Folders, wide tables, lists in cells and joined files all become a row per trial."""

import json
import zipfile

import pytest

from analysis.reading import load, load_dataset
from tests.support.saved import cells_of, save, save_workbook
from trustbandit.errors import InputError

ROLES = {"recommended": "advice", "chosen": "key"}


def rows(trials, *names):
    return trials[list(names)].fillna(-1).to_numpy().tolist()


def folder_of(path, files):
    for name, content in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        save(path, content, name)
    return path


@pytest.fixture
def lab(tmp_path):
    files = {
        "p1.csv": "advice,key,reward\nleft,left,0.5\nright,left,1\n",
        "p1 (1).csv": "advice,key,reward\nleft,left,0.5\nright,left,1\n",
        "p1.json": json.dumps([{"advice": "left", "key": "left"}]),
        "p2.csv": "reward;extra;key;advice\n1,5;x;right;right\n",
        "p10.csv": "key\nleft\n",
        "p3.csv": "",
        "p1.log": "0.1 \tDATA \tKeypress: left",
        "README.txt": 'Each file has one person, whose key presses\nare in it, "as typed\n',
        "people.csv": "name,age\np1,30\n",
    }
    return folder_of(tmp_path / "lab", files)


def test_a_folder_is_read_a_file_per_person_whatever_lies_beside_them(lab):
    dataset = load_dataset(lab, ROLES)
    assert rows(dataset.trials, "participant", "trial", "agreed", "reward") == [
        ["p1", 1, 1, 0.5],
        ["p1", 2, 0, 1],
        ["p10", 1, -1, -1],
        ["p2", 1, 1, 1.5],
    ]
    notes = " ".join(dataset.notes)
    for told in (
        "Read 3 files",
        "'people.csv'",
        "'p1 (1).csv'",
        "'advice' is absent from 'p10.csv'",
    ):
        assert told in notes


def test_a_zip_of_the_folder_is_the_same(lab, tmp_path):
    with zipfile.ZipFile(tmp_path / "lab.zip", "w") as archive:
        for file in lab.iterdir():
            archive.write(file, f"data/{file.name}")
    assert load(tmp_path / "lab.zip", ROLES).equals(load(lab, ROLES))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("advice,key,reward\nleft,left,1\nleft", "p4.csv, row 3 has 1 cell"),
        ("advice,key,reward\nleft,left,x\n", "p4.csv, row 2, column 'reward'"),
    ],
)
def test_a_persons_damaged_file_is_named_and_never_skipped(lab, content, message):
    save(lab, content, "p4.csv")
    with pytest.raises(InputError, match=message):
        load(lab, ROLES)


def test_a_folder_without_a_mapping_gets_a_suggestion(tmp_path):
    files = {f"{name}.csv": "advice,choice\n0,1\n" for name in "ab"}
    with pytest.raises(InputError, match="--map recommended=advice --map chosen=choice"):
        load(folder_of(tmp_path, files))


def test_folders_can_be_conditions_and_tell_files_of_one_name_apart(tmp_path):
    files = {"calm/1.csv": "followed\n1\n", "rude/1.csv": "followed\n0\n"}
    trials = load(folder_of(tmp_path, files), {"condition": "folder"})
    assert rows(trials, "participant", "condition") == [["calm/1", "calm"], ["rude/1", "rude"]]


def test_an_id_on_one_row_of_a_file_is_the_whole_files(tmp_path):
    files = {"a.csv": "participant,followed\n,1\n,0\nx,1\n", "b.csv": "participant,followed\n,0\n"}
    assert load(folder_of(tmp_path, files))["participant"].tolist() == ["b", "x", "x", "x"]


@pytest.mark.parametrize("trial", ["trial", "other"])
def test_one_id_in_two_files_is_never_run_together(tmp_path, trial):
    files = {f"day{n}.csv": f"participant,{trial},followed\nx,1,{n % 2}\n" for n in (1, 2)}
    with pytest.raises(InputError, match="--map block=file"):
        load(folder_of(tmp_path, files))
    assert rows(load(tmp_path, {"block": "file"}), "block", "followed") == [
        ["day1", 1],
        ["day2", 0],
    ]


def test_sessions_are_not_taken_for_people_where_a_column_names_them(tmp_path):
    files = {f"{p}{n}.csv": f"subject,followed\n{p},{n % 2}\n" for p in "ab" for n in (1, 2)}
    with pytest.raises(InputError, match="--map participant=subject"):
        load(folder_of(tmp_path, files))


OTREE = """\
participant.code,group,reward,task.10.player.tip,task.10.player.pick,task.2.player.tip,\
task.2.player.pick,task.2.player.pick_rt,task.1.player.pick,quiz.1.player.pick
a,x,55,1,1,0,1,900,0,7
b,y,10,,,1,,,1,7
"""
STARS = {"recommended": "task.*.player.tip", "chosen": "task.*.player.pick"}


def test_a_wide_table_is_read_in_the_order_of_its_numbers(tmp_path):
    roles = STARS | {"participant": "participant.code", "condition": "group"}
    dataset = load_dataset(save(tmp_path, OTREE), roles)
    assert rows(dataset.trials, "participant", "condition", "trial", "recommended", "chosen") == [
        ["a", "x", 1, -1, 0],
        ["a", "x", 2, 0, 1],
        ["a", "x", 10, 1, 1],
        ["b", "y", 1, -1, 1],
        ["b", "y", 2, 1, -1],
    ]
    assert "reward" not in dataset.trials
    assert "'reward' has one value for all" in " ".join(dataset.notes)


def test_two_stars_are_block_and_trial_and_a_filter_may_have_them_too(tmp_path):
    text = "b1_t1,b1_t2,b2_t1,who1,who2,k1_1,k1_2,k2_1\n1,0,1,Ann,Bo,demo,real,real\n"
    roles = {"followed": "b*_t*", "adviser": "who*"}
    trials = load(save(tmp_path, text), roles, where={"k*_*!": "demo"})
    assert rows(trials, "participant", "block", "trial", "robot", "followed") == [
        ["row 2", 1, 2, "Ann", 0],
        ["row 2", 2, 1, "Bo", 1],
    ]


def test_qualtrics_extra_headers_and_previews_are_left_out(tmp_path):
    text = (
        "pid,1_Q3,2_Q3\nYour ID,Do you follow? - 1,Do you follow? - 2\n"
        '"{""ImportId"":""pid""}","{""ImportId"":""1_QID3""}","{""ImportId"":""2_QID3""}"\n'
        "a,Yes,No\n,No,No\nb,No,Yes\n"
    )
    for path in (save(tmp_path, text), save_workbook(tmp_path / "q.xlsx", Data=cells_of(text))):
        trials = load(path, {"participant": "pid", "followed": "*_Q3"})
        assert rows(trials, "participant", "followed") == [["a", 1], ["a", 0], ["b", 0], ["b", 1]]


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({}, r'--map "chosen=Choice_\*"'),
        ({"chosen": "Choise_*"}, r"Did you mean 'Choice_\*'"),
        ({"followed": "Choice_*"}, r"row 2, trial 3, column 'Choice_\*': '5'"),
    ],
)
def test_messages_about_a_wide_table_speak_of_its_stars(tmp_path, roles, message):
    with pytest.raises(InputError, match=message):
        load(save(tmp_path, "participant,Choice_1,Choice_2,Choice_3\na,0,1,5\n"), roles)


@pytest.mark.parametrize(
    "form",
    ["{} {} {}", "{};{};{}", "{}|{}|{}", "[{}, {}, {}]", "[{} {} {}]", "c({},{},{})", "{},{},{}"],
)
def test_a_cell_may_hold_all_of_a_persons_trials(tmp_path, form):
    def cell(*items):
        return f'"{form.format(*items)}"'

    text = (
        f" advice, reward, key, condition\n{cell(0, 1, 1)},498,{cell(0, 'NA', 0)},kind robot\n"
        f"{cell(1, 1, 0)},569,{cell(1, 1, 1)},rude robot\n"
    )
    trials = load(save(tmp_path, text), ROLES)
    assert trials["agreed"].fillna(-1).tolist() == [1, -1, 0, 1, 1, 0]
    assert trials["participant"].tolist() == ["row 2"] * 3 + ["row 3"] * 3
    assert trials["condition"].tolist() == ["kind robot"] * 3 + ["rude robot"] * 3
    assert "reward" not in trials


def test_lists_of_different_lengths_are_not_lined_up_by_guess(tmp_path):
    path = save(tmp_path, "participant,recommended,chosen\na,0 1 1,0 1 1\nb,0 1 1,0 1\n")
    with pytest.raises(InputError, match=r"row 3, column 'recommended'.*3 values.*'chosen' has 2"):
        load(path)


def test_a_filter_applies_to_the_items_of_a_list_and_a_set_stays_whole(tmp_path):
    person = {"participant": "a", "trust_set": [0, 2], "chosen": [0, 1], "part": ["demo", "real"]}
    trials = load(save(tmp_path, json.dumps([person])), where={"part": "real"})
    assert rows(trials, "chosen", "trust_set") == [[1, "0|2"]]


def test_the_words_of_an_arms_name_are_not_a_list(tmp_path):
    path = save(tmp_path, "participant,chosen\na,the red door\na,the blue door\n")
    assert load(path)["chosen"].tolist() == [1, 0]


@pytest.mark.parametrize(
    "second",
    [
        "chosen,participant,recommended\n0,b,1\n",
        "Recommended,Chosen,Participant\n1,0,b\n",
        "browser,participant,trust,chosen,recommended\nx,b,3,0,1\n",
        "participant,chosen,recommended,rt_ms\nb,0,1,\n",
    ],
)
def test_each_part_of_joined_files_is_read_by_its_own_header(tmp_path, second):
    text = f"participant,recommended,chosen\na,0,1\n{second}participant,recommended,chosen\nc,0,1\n"
    for path in (save(tmp_path, text), save_workbook(tmp_path / "j.xlsx", Data=cells_of(text))):
        assert rows(load(path), "participant", "recommended", "chosen") == [
            ["a", 0, 1],
            ["b", 1, 0],
            ["c", 0, 1],
        ]


def test_data_that_name_columns_are_no_header(tmp_path):
    path = save(tmp_path, "participant,recommended,chosen,left,right\na,left,right,1,0\n")
    assert load(path)["agreed"].tolist() == [0]


def test_rs_row_names_may_be_text_and_a_table_may_have_no_header(tmp_path):
    named = save(tmp_path, '"participant" "followed"\n"a.1" "a" 1\n"a.2" "a" 0\n')
    assert rows(load(named), "participant", "followed") == [["a", 1], ["a", 0]]
    bare = load(save(tmp_path, "1,2,1\n1,2,3\n7,1,NaN\n"), {"participant": "1", "chosen": "3"}, 1)
    assert rows(bare, "participant", "chosen") == [["1", 0], ["1", 2], ["7", -1]]


def test_psychopys_folder_is_read_as_it_writes_it(tmp_path):
    header = "advice,trials.thisN,mouse.clicked_name,participant,psychopyVersion,\n"
    trials = (
        ",,,{0},2024,\nleft,0,['left'],{0},2024,\nleft,1,[],{0},2024,\nright,2,['left'],{0},2024,\n"
    )
    files = {f"{id_}_task.csv": "\ufeff" + header + trials.format(id_) for id_ in ("7", "")}
    files["7_task_trials.csv"] = "advice,mouse.clicked_name_raw,order\nleft,left,0\n\nextraInfo\n"
    roles = {"recommended": "advice", "chosen": "mouse.clicked_name", "trial": "trials.thisN"}
    assert rows(load(folder_of(tmp_path, files), roles), "participant", "trial", "agreed") == [
        [id_, *trial] for id_ in ("7", "_task") for trial in ([1, 1], [2, -1], [3, 0])
    ]
    save(tmp_path, files["7_task.csv"].replace("[]", "\"['left', 'right']\""), "7_task.csv")
    with pytest.raises(InputError, match=r"7_task\.csv, row 4, .*several values for one trial"):
        load(tmp_path, roles)
