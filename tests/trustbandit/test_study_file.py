import pytest

from tests.support.api import study_text
from tests.support.lab import run_cli
from trustbandit import InputError, load_study
from trustbandit.examples import EXAMPLES, example_path
from trustbandit.study import parse_study
from trustbandit.study.cautions import design_warnings
from trustbandit.study.freezing import thaw
from trustbandit.study.wording import default_wording

ITEM = '[[questionnaires]]\nname = "q"\n[[questionnaires.items]]\nname = "i"\ntext = "t"\n'


@pytest.mark.parametrize(
    ("parts", "said"),
    [
        (
            {"task": "shortlst = 2"},
            "line 6: task.shortlst is not a setting. Did you mean 'shortlist'?",
        ),
        ({"task": "seed = 2"}, "task.seed is not a setting. It belongs at the top"),
        ({"top": "briefing = 2"}, "It belongs under [task]."),
        ({"task": 'response = "own first"'}, "Did you mean 'own-first'?"),
        ({"trials": '"9"'}, "task.trials must be a whole number, without quotes."),
        ({"trials": "true"}, "task.trials must be a whole number"),
        ({"trials": 10**9}, "task.trials must be less than or equal to 10000."),
        ({"task": "shortlist = 5"}, "task.shortlist is longer than the 4 arms"),
        ({"task": "shortlist = 2\nelicit = true"}, "line 7: task.elicit cannot go with"),
        ({"task": 'rewards = "gaussian"'}, "task.sd is missing"),
        ({"task": 'rewards = "gaussian"\nsd = nan'}, "task.sd must be a finite number"),
        ({"task": "decimals = 0"}, 'task.decimals needs rewards = "gaussian"'),
        ({"task": 'arms = ["a", "b"]'}, "has 2 names for 4 means"),
        ({"task": "range = [5, 1]"}, "task.range must be [lowest, highest]"),
        ({"name": "my study"}, "name may hold only letters, digits"),
        ({"policies": ["ucb", "tompson"]}, "line 12: conditions[2].policy is wrong"),
        ({"more": "params = { bonnus = 1 }"}, "'bonus'"),
        ({"more": '[[conditions]]\nname = "C0"\npolicy = "ucb"'}, "'C0' appears twice"),
        ({"top": 'design = "within"', "task": "blocks = 3"}, "task.blocks must be a multiple"),
        ({"task": "blocks = 2", "more": '[robot]\nnames = ["R"]'}, "robot.names needs two or more"),
        ({"more": '[text]\nconsent = "x"'}, "Did you mean 'consent_md'?"),
        ({"more": '[text]\nconsent_md = "{trails}"'}, "Did you mean 'trials'?"),
        ({"more": f'{ITEM}type = "choice"'}, "questionnaires[1].items[1].options is missing"),
        (
            {"more": f'{ITEM}type = "text"\nreverse = true'},
            "is for likert or slider or number items",
        ),
        ({"more": '[payment]\nshow_up = "£2"'}, "with no currency sign"),
        ({"more": "[payment]\nshow_up = 2.5\ndecimals = 0"}, "currency's 0 decimals"),
        ({"more": '[recruitment.withdrew]\nredirect = "https://a.b/{CODE}"'}, "Use {code}"),
        ({"more": '[recruitment]\nvia = "sona"'}, "nobody gets credit"),
        ({"more": '[recruitment.completed]\nredirect = "javascript:x"'}, "starts with https://"),
    ],
)
def test_a_mistake_is_named_with_its_key_and_a_fix(parts, said):
    with pytest.raises(InputError) as raised:
        parse_study(study_text(**parts))
    assert said in str(raised.value)


def test_several_mistakes_are_named_at_once():
    with pytest.raises(InputError, match="3 mistakes") as raised:
        parse_study('name = "x"\n[task]\ntrails = 3\nmeans = [0.1, 0.2]')
    assert {mistake.key for mistake in raised.value.mistakes} == {
        "task.trials",
        "task.trails",
        "conditions",
    }


def test_everything_optional_is_off_unless_asked_for():
    study = parse_study(study_text())
    task = study.task
    assert not any(
        (task.practice, task.briefing, task.rating_every, study.quiz, study.questionnaires)
    )
    assert not any((study.target, study.payment, *study.exclusions.model_dump().values()))


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_design_comes_back_whole_from_storage(name):
    study = load_study(example_path(name))
    assert thaw(study.model_dump(mode="json")) == study


def test_a_stage_one_longer_than_the_block_draws_a_warning():
    study = parse_study(study_text(trials=100, policies=["trust-aware-ucb"]))
    assert any("70,736" in warning for warning in design_warnings(study))


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ("[exclusions]\nmin_trials = 6", "everyone is excluded"),
        ('[text]\nrobot_advice = "This one."', "no {arm}"),
        ('[robot]\nname = "A"\nnames = ["B"]', "is ignored"),
        ('[[conditions]]\nname = "None"\npolicy = "none"', "as missing"),
        ('[[conditions]]\nname = "twin"\npolicy = "ucb"', "same in all but name"),
        ("[recruitment]\ntimeout_minutes = 0.5", "while reading"),
        ("[payment]\nshow_up = 1", "still the sample"),
        ('[recruitment]\ncompleted.code = "C1A2B3C4"', "sample code"),
        ('[payment]\n[recruitment]\ncompleted.code = "A"', "cannot pay the bonus"),
        ('[recruitment]\nvia = "connect"', "Connect's"),
        ('[payment]\ncurrency = "JPY"\n[recruitment]\nvia = "prolific"', "workspace's currency"),
    ],
)
def test_a_likely_slip_draws_a_warning(more, said):
    assert said not in "".join(design_warnings(parse_study(study_text())))
    assert said in "".join(design_warnings(parse_study(study_text(more=more))))


def test_check_says_what_a_person_can_earn(tmp_path):
    terms = "[payment]\nshow_up = 150\nper_point = 1\nmin_bonus = 2"
    (tmp_path / "s.toml").write_text(study_text(more=terms), encoding="utf-8")
    assert "152.00 to 155.00 GBP" in run_cli("check", tmp_path / "s.toml")


def test_the_default_example_is_warned_only_of_its_blanks():
    (warning,) = design_warnings(load_study(example_path()))
    assert "still has blanks" in warning


@pytest.mark.parametrize("example", EXAMPLES)
def test_init_writes_a_valid_study_and_never_overwrites(tmp_path, example):
    path = tmp_path / "Pilöt one.toml"
    run_cli("init", path, "--example", example, "--wording")
    assert "Study 'Pilot-one' is valid" in run_cli("check", path)
    assert load_study(path).text == default_wording() | load_study(example_path(example)).text
    assert "exists already" in run_cli("init", path, exit_code=1)
