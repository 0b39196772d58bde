"""Other people's tables: roles, and the options that settle what a file leaves open."""

from pathlib import Path

import pytest

from analysis.reading import load, load_dataset
from tests.support.saved import save, save_workbook
from trustbandit.errors import InputError

REAL_DATA = Path(__file__).parents[4] / "shared" / "data"

JSPSYCH = """\
"success","trial_type","trial_index","subject","rt","stimulus","response","advice","task"
"true","preload","0","s1","null","","","",""
"","html-button-response","1","s1","900","<p>Ready, ""friend""?
</p>","0","","intro"
"","html-keyboard-response","2","s1","null","+","null","","fixation"
"","image-button-response","3","s1","512.5","a.png","1","1","bandit"
"","image-button-response","4","s1","null","a.png","null","0","bandit"
"","survey-text","5","s1","3000","","{""Q0"":""fun""}","",""
"""
JSPSYCH_ROLES = {"participant": "subject", "recommended": "advice", "chosen": "response"}


def test_a_mapping_wins_over_a_column_with_the_roles_name(tmp_path):
    path = save(tmp_path, "session,participant,chosen\ns1,a,1\ns2,a,0\n")
    trials = load(path, {"Participant": "SESSION", "followed": "chosen"})
    assert trials.to_dict("list") == {
        "participant": ["s1", "s2"],
        "block": [1, 1],
        "trial": [1, 1],
        "followed": [1, 0],
    }


def test_a_missing_role_gets_a_suggestion_from_the_headers(tmp_path):
    path = save(tmp_path, "Subject ID,Round,advice,Choice,mu1,mu2\na,1,1,2,0.2,0.8\n")
    with pytest.raises(InputError) as refusal:
        load(path)
    assert str(refusal.value).endswith(
        '--map "participant=Subject ID" --map trial=Round --map recommended=advice '
        "--map chosen=Choice --map means=mu1,mu2"
    )
    notes = load_dataset(path, {"participant": "subject_id", "chosen": "choice"}, 1).notes
    assert "--map recommended=advice" in notes[0]


def test_columns_that_only_share_a_name_with_ours_are_left_out(tmp_path):
    text = "participant,followed,status,source,response,agreed,rating\na,1,APPROVED,web,f,x,9\n"
    dataset = load_dataset(save(tmp_path, text), {"rating": ""})
    assert list(dataset.trials) == ["participant", "block", "trial", "followed"]
    assert "'status' was not read" in " ".join(dataset.notes)


def test_a_table_can_state_its_response_mode(tmp_path):
    text = "participant,Response,own pick,recommended,chosen\na,Own-First,0,1,1\n"
    assert load(save(tmp_path, text)).loc[0, ["response", "own_pick"]].tolist() == ["own-first", 0]


def test_without_trial_numbers_the_rows_order_counts_within_each_block(tmp_path):
    text = "who,condition,followed\nb,none,1\na,x,1\nb,none,0\nb,x,\n"
    dataset = load_dataset(save(tmp_path, text), {"participant": "who", "block": "condition"})
    assert dataset.trials.fillna(-1).to_numpy().tolist() == [
        ["a", "x", "x", 1, 1],
        ["b", "none", "none", 1, 1],
        ["b", "none", "none", 2, 0],
        ["b", "x", "x", 1, -1],
    ]
    assert "rows' order" in " ".join(dataset.notes)


def test_one_persons_table_needs_no_id_and_may_count_trials_from_zero(tmp_path):
    dataset = load_dataset(save(tmp_path, "trial,followed\n1,0\n0,1\n"), {"participant": ""})
    assert dataset.trials.to_numpy().tolist() == [["1", 1, 1, 1], ["1", 1, 2, 0]]
    assert "counts trials from 0" in " ".join(dataset.notes)


def test_a_choice_that_following_implies_is_filled_in(tmp_path):
    text = "participant,recommended,chosen,followed\na,1,,yes\na,1,0,no\na,,0,no\n"
    trials = load(save(tmp_path, text)).fillna(-1)
    assert trials["chosen"].tolist() == [1, 0, 0]
    assert trials["followed"].tolist() == [1, 0, -1]


@pytest.mark.parametrize(
    ("text", "asked", "options", "expected"),
    [
        ("chosen\na;1\na;2", "--first-arm 0 or --first-arm 1", {"first_arm": 1}, [0, 1]),
        ("chosen\na;1\na;2", "--first-arm 0 or --first-arm 1", {"first_arm": 0}, [1, 2]),
        ("followed;reward\na;1;1.234", "1.234 or 1234.*--decimal", {"decimal": ","}, [1234]),
        ("followed;reward\na;1;1.234", "1.234 or 1234.*--decimal", {"decimal": "."}, [1.234]),
        ("followed;reward\na;1;1,234", "row 2, column 'reward'", {"decimal": ","}, [1.234]),
        ("followed;rating\na;1;4\na;1;7", "--rating-scale", {"rating_scale": (1, 7)}, [0.5, 1]),
        ("trial;followed\na;1;1\na;1;0", "--repeats", {"repeats": "first"}, [1]),
        ("trial;followed\na;1;1\na;1;0", "--repeats", {"repeats": "last"}, [0]),
        ("followed\na;-99,00\na;1", "--missing", {"missing": "-99"}, [-1, 1]),
        ("chosen\na;0\na;999", "--missing", {"missing": [999]}, [0, -1]),
        ("chosen\na;70\na;74", "--first-arm", {"arms": "74,70"}, [1, 0]),
        ("mean_0;mean_1;chosen\na;1;2;Up", "--arms", {"arms": ["down", "up"]}, [1]),
    ],
)
def test_an_ambiguity_is_refused_until_its_option_settles_it(
    tmp_path, text, asked, options, expected
):
    path = save(tmp_path, f"participant;{text}\n")
    with pytest.raises(InputError, match=asked):
        load(path)
    last_column = text.partition("\n")[0].split(";")[-1]
    assert load(path, **options)[last_column].fillna(-1).tolist() == expected


@pytest.mark.parametrize(
    ("means", "chosen", "expected"),
    [
        ("mean_0,mean_1,mean_2", "1", 1),
        ("mean_1,mean_2,mean_3", "1", 0),
        ("x,y,z", "3", 2),
        ("x,y,z", "0", 0),
        ("pRed,pGreen,pBlue", "green", None),
    ],
)
def test_arms_are_settled_only_by_what_the_file_shows(tmp_path, means, chosen, expected):
    path = save(tmp_path, f"participant,chosen,{means}\na,{chosen},1,2,3\n")
    if expected is None:
        with pytest.raises(InputError, match="--arms"):
            load(path, {"means": means})
    else:
        assert load(path, {"means": means})["chosen"].tolist() == [expected]


def test_a_mean_that_is_empty_for_part_of_a_block_is_noted(tmp_path):
    text = "participant,chosen,mean_0,mean_1,mean_2\na,0,1,2,\na,,,,\nb,0,1,2,3\nb,0,1,2,\n"
    assert "'b', block 1 (1 block in all)" in load_dataset(save(tmp_path, text)).notes[-1]


def test_named_arms_are_matched_to_means_that_bear_their_names(tmp_path):
    path = save(tmp_path, "participant,chosen,pRight,p_left\na,left,1,2\na,RIGHT,1,2\n")
    assert load(path, {"means": ["pRight", "p_left"]})["chosen"].tolist() == [1, 0]


def test_a_workbook_with_several_sheets_needs_one_named(tmp_path):
    sheets = {name: [["participant", "followed"], [name, 1]] for name in ("Pilot", "Main")}
    path = save_workbook(tmp_path / "book.xlsx", **sheets)
    with pytest.raises(InputError, match=r"'Pilot', 'Main'.*--sheet"):
        load(path)
    assert load(path, sheet="main")["participant"].tolist() == ["Main"]


def test_jspsych_buttons_that_are_not_choices_are_never_read_as_arms(tmp_path):
    path = save(tmp_path, JSPSYCH)
    with pytest.raises(InputError, match=r"several jsPsych plugins.*--where trial_type="):
        load(path, JSPSYCH_ROLES)
    trials = load(path, JSPSYCH_ROLES | {"rt_ms": "rt"}, where={"task": "bandit"}).fillna(-1)
    assert trials[["trial", "recommended", "chosen", "rt_ms"]].to_numpy().tolist() == [
        [1, 1, 1, 512.5],
        [2, 0, -1, -1],
    ]


def test_jspsych_rows_without_an_answer_or_advice_are_left_out(tmp_path):
    text = JSPSYCH.replace('"0","","intro"', '"null","","intro"').rpartition('"","survey')[0]
    dataset = load_dataset(save(tmp_path, text), JSPSYCH_ROLES)
    assert dataset.trials["recommended"].tolist() == [1, 0]
    assert "Left out 3 rows" in " ".join(dataset.notes)


def real(name, roles, **options):
    if not REAL_DATA.is_dir():
        pytest.skip("the public data sets may not be redistributed, and are not beside the repo")
    return load(REAL_DATA / name, dict(pair.split("=") for pair in roles.split()), **options)


def regret(trials):
    means = trials.filter(like="mean_")
    pulled = means.to_numpy()[trials.index, trials["chosen"].astype(int)]
    return (means.max(axis=1) - pulled).mean()


def test_leong_and_zakis_advisers_are_read_as_published():
    roles = "participant=SubID block=Advisor trial=trial_num followed=choice success=AdvisorCorrect"
    trials = real("advisers.csv", roles)
    assert (trials["participant"].nunique(), trials["followed"].count()) == (86, 5128)
    assert trials["followed"].isna().sum() == 32
    by_adviser = trials.groupby("block")["followed"].mean()
    assert by_adviser.tolist() == pytest.approx([0.7469, 0.5819, 0.3461], abs=5e-5)


def test_cohens_advised_bandit_is_read_as_published():
    roles = "participant=session condition=source_file recommended=advice chosen=choice"
    trials = real("bandit-advice.csv", f"{roles} means=mu0_inferred,mu1_inferred,mu2_inferred")
    assert trials["participant"].nunique() == 1018
    assert (trials["agreed"].mean(), regret(trials)) == pytest.approx((0.5882, 7.5594), abs=5e-5)


def test_gershmans_bandit_is_read_as_published():
    trials = real("bandit.csv", "participant=subject chosen=choice means=mu1,mu2", first_arm=1)
    assert (trials["participant"].nunique(), len(trials)) == (44, 8800)
    assert regret(trials) == pytest.approx(1.12807, abs=5e-6)
