"""Tables whose codes, read as they stand, would give a wrong number without a sign."""

import numpy as np
import pandas as pd
import pytest

from analysis.reading import as_dataset, load, load_dataset
from tests.support.saved import save
from trustbandit.errors import InputError

ADVICE = np.tile([0, 1, 1, 0, 1, 0], 4)
CHOICE = np.where(np.arange(24) % 4 == 3, 1 - ADVICE, ADVICE)
MISSED = np.arange(24) % 8 == 0
REWARD = np.arange(24) % 5


def table(tmp_path, **columns):
    frame = pd.DataFrame({"participant": np.repeat(["a", "b"], 12)} | columns)
    return save(tmp_path, frame.to_csv(index=False))


def coded(codes, arms):
    return np.array(codes.split(","), dtype=object)[arms]


def agreement(trials):
    return trials["agreed"].sum(), trials["agreed"].count()


@pytest.mark.parametrize(
    ("advised", "chosen"),
    [("0,1", "1,2"), ("1,2", "0,1"), ("-1,1", "0,1"), ("left,right", "f,j"), ("down,up", "0,1")],
)
def test_two_codes_are_refused_until_one_is_put_into_the_other(tmp_path, advised, chosen):
    path = table(tmp_path, recommended=coded(advised, ADVICE), chosen=coded(chosen, CHOICE))
    with pytest.raises(InputError, match=r"'recommended' has the codes.*--recode chosen:"):
        load(path, first_arm=0)
    codes = dict(zip(chosen.split(","), advised.split(","), strict=True))
    assert agreement(load(path, first_arm=0, recode={"chosen": codes})) == (18, 24)


@pytest.mark.parametrize("codes", ["-1,1", "-1.0,+1", "Left,Right", "0,1"])
def test_one_code_needs_no_flag(tmp_path, codes):
    path = table(tmp_path, recommended=coded(codes, ADVICE), chosen=coded(codes, CHOICE))
    assert load(path)["chosen"].tolist() == CHOICE.tolist()


@pytest.mark.parametrize("unpaid", [np.nan, 0, None])
@pytest.mark.parametrize(("codes", "miss"), [("1,2", "0"), ("0,1", "9"), ("f,j", "zu spät")])
def test_a_code_for_a_missed_trial_is_not_taken_for_an_arm(tmp_path, codes, miss, unpaid):
    columns = {
        "recommended": coded(codes, ADVICE),
        "chosen": np.where(MISSED, miss, coded(codes, CHOICE)),
    }
    if unpaid is not None:
        columns["reward"] = np.where(MISSED, unpaid, REWARD)
    path = table(tmp_path, **columns)
    with pytest.raises(InputError, match=f"row 2, column 'chosen'.*--recode chosen:{miss}="):
        load(path)
    trials = load(path, first_arm=int(miss == "0"), recode={"chosen": {miss: None}})
    assert agreement(trials) == (15, 21)
    assert agreement(load(path, arms=f"{codes},{miss}")) == (15, 24)


@pytest.mark.parametrize("word", ["timeout", "Too slow", "NO_RESPONSE", "miss"])
@pytest.mark.parametrize("codes", ["0,1", "left,right"])
def test_a_word_for_a_missed_trial_is_understood(tmp_path, codes, word):
    chosen = np.where(MISSED, word, coded(codes, CHOICE))
    dataset = load_dataset(table(tmp_path, recommended=coded(codes, ADVICE), chosen=chosen))
    assert agreement(dataset.trials) == (15, 21)
    assert "was read as no answer" in " ".join(dataset.notes)


def test_a_code_for_no_advice_is_not_taken_for_an_arm(tmp_path):
    path = table(tmp_path, recommended=np.where(MISSED, 0, ADVICE + 1), chosen=CHOICE + 1)
    with pytest.raises(InputError, match=r"nobody ever chose it.*--recode recommended:0="):
        load(path)


def test_an_arm_that_pays_but_is_never_advised_is_an_arm(tmp_path):
    path = table(
        tmp_path, recommended=ADVICE + 1, chosen=np.where(MISSED, 0, CHOICE + 1), reward=REWARD
    )
    dataset = load_dataset(path)
    assert agreement(dataset.trials) == (15, 24)
    assert "'0' was read as an arm" in " ".join(dataset.notes)


def test_honest_tables_of_any_size_are_not_refused():
    rng = np.random.default_rng(1)
    for _ in range(60):
        n, n_arms = rng.choice([3, 8, 20, 60]), rng.choice([2, 3, 5, 10])
        advice = rng.integers(n_arms, size=n)
        chosen = np.where(rng.random(n) < rng.random(), advice, rng.integers(n_arms, size=n))
        frame = pd.DataFrame({"participant": "a", "recommended": advice, "chosen": chosen})
        trials = as_dataset(frame.assign(reward=rng.integers(2, size=n)), first_arm=0).trials
        assert trials["agreed"].sum() == (advice == chosen).sum()


def test_a_slider_gives_the_side_and_the_advisers_confidence(tmp_path):
    path = save(tmp_path, "participant,advice,final\na,-0.8,-0.1\na,0.3,-1\na,1,0\n")
    roles = {"recommended": "advice", "confidence": "advice", "chosen": "final"}
    with pytest.raises(InputError, match="slider"):
        load(path, roles)
    sides = {"<0": 0, ">0": 1, "0": None}
    trials = load(path, roles, recode={"recommended": sides, "final": sides}).fillna(-1)
    assert trials[["agreed", "confidence"]].to_numpy().tolist() == [[1, 0.8], [0, 0.3], [-1, 1]]


@pytest.mark.parametrize(
    ("recode", "message"),
    [({"chosn": {"1": "0"}}, "Did you mean 'chosen'"), ({"chosen": {"L": "0"}}, "holds none of")],
)
def test_a_recoding_that_changes_nothing_is_refused(tmp_path, recode, message):
    with pytest.raises(InputError, match=message):
        load(table(tmp_path, chosen=CHOICE), recode=recode)


@pytest.mark.parametrize("codes", ["-1,1", "incorrect,correct", "reject,follow"])
def test_yes_and_no_have_other_codes(tmp_path, codes):
    assert load(table(tmp_path, followed=coded(codes, CHOICE)))["followed"].tolist() == list(CHOICE)


def test_the_persons_own_success_is_not_taken_for_the_advices(tmp_path):
    won = REWARD > 2
    arms = {"recommended": ADVICE, "chosen": CHOICE, "reward": REWARD}
    dataset = load_dataset(table(tmp_path, **arms, success=won))
    assert "success" not in dataset.trials
    assert "Column 'success' goes with the person's own" in " ".join(dataset.notes)
    assert "success" in load(tmp_path / "table.csv", {"success": "success"})
    for honest in (won == (ADVICE == CHOICE), np.where(ADVICE == CHOICE, won, np.nan)):
        assert "success" in load(table(tmp_path, **arms, success=honest))


def test_a_right_answer_gives_means_and_the_advices_success(tmp_path):
    path = save(tmp_path, "participant,recommended,chosen,truth\na,cat,dog,dog\na,cat,dog,cat\n")
    trials = load(path, {"right_arm": "truth"})
    assert trials[["success", "mean_0", "mean_1"]].to_numpy().tolist() == [[0, 0, 1], [1, 1, 0]]
    assert "success" not in load(path, {"right_arm": "truth", "success": ""})


@pytest.mark.parametrize(
    ("given", "expected"),
    [("0.5 0.9", [0.5, 0.9]), ("50 90", [0.5, 0.9]), ("50% 90%", [0.5, 0.9]), ("1 5", [0, 1])],
)
def test_confidence_runs_from_zero_to_one(tmp_path, given, expected):
    text = "participant,followed,stated\n" + "".join(f"a,1,{x}\n" for x in given.split())
    assert load(save(tmp_path, text), {"confidence": "stated"})["confidence"].tolist() == expected


def test_a_column_that_is_only_called_confidence_is_read_with_a_caution(tmp_path):
    notes = load_dataset(table(tmp_path, followed=CHOICE, confidence=REWARD)).notes
    assert "If it is the person's own" in " ".join(notes)
    trials = load(tmp_path / "table.csv", {"covariates": "confidence"})
    assert list(trials.filter(like="confidence")) == ["covariate_confidence"]


def test_advisers_and_covariates_survive_the_way_back_from_a_frame(tmp_path):
    text = "participant;trial;who;followed;Stake size;kind\na;1;Ann;1;0,5;none\na;2;;;NA;hard\n"
    path, roles = save(tmp_path, text), {"advisor": "who", "covariates": "stake_size,kind,trial"}
    trials = load(path, roles)
    assert trials.filter(regex="robot|covariate").astype(object).fillna(-1).to_dict("list") == {
        "robot": ["Ann", -1],
        "covariate_Stake_size": [0.5, -1],
        "covariate_kind": ["none", "hard"],
        "covariate_trial": [1, 2],
    }
    assert as_dataset(trials).checksum == load_dataset(path, roles).checksum


def test_advisers_who_differ_only_in_spelling_are_noted(tmp_path):
    path = table(tmp_path, followed=CHOICE, adviser=coded("Bo,bo", ADVICE))
    assert "different advisers: 'Bo', 'bo'" in " ".join(load_dataset(path).notes)


def test_counting_from_zero_and_from_one_is_noticed_with_many_arms_and_few_trials(tmp_path):
    advice = np.arange(24) % 10
    with pytest.raises(InputError, match="code the arms differently"):
        load(table(tmp_path, recommended=advice, chosen=np.where(MISSED, 5, advice + 1)))


def test_a_miss_that_was_logged_as_not_followed_is_no_refusal(tmp_path):
    followed = (ADVICE == CHOICE) & ~MISSED
    chosen = np.where(MISSED, "timeout", CHOICE.astype(str))
    trials = load(table(tmp_path, recommended=ADVICE, chosen=chosen, followed=followed))
    assert (trials["followed"].sum(), trials["followed"].count()) == (15, 21)


def test_times_in_seconds_are_converted_and_a_running_total_is_pointed_out(tmp_path):
    path = table(tmp_path, followed=CHOICE, rt=0.75, reward=REWARD.cumsum())
    dataset = load_dataset(path, {"rt_ms": "rt"})
    assert set(dataset.trials["rt_ms"]) == {750}
    assert "running total" in dataset.notes[-1]
    assert "total" not in load_dataset(table(tmp_path, followed=CHOICE, reward=REWARD)).notes[-1]
