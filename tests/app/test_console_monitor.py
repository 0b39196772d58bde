import re
from datetime import timedelta

from app.storage.tables import now
from tests.support.api import plain_answer
from tests.support.console import Researcher, rows, words

STUDY = "studies/study/"
QUICK = {"policies": ("ucb", "greedy")}
CHECK = """
[[questionnaires]]
name = "care"
[[questionnaires.items]]
name = "check"
type = "likert"
text = "Choose the first."
labels = ["First", "Last"]
expect = 1
"""


def listed(page):
    return {
        name: cells for name, cells in rows(page).items() if re.fullmatch(r"P[A-Z\d]{10}", name)
    }


def play(player, trials, **answer):
    player.play("trial")
    for _ in range(trials):
        player.answer(plain_answer(player.step) | answer)
    return player


def test_the_monitor_shows_where_everyone_is_and_counts_them_by_condition(lab):
    lab.add_study(policies=("ucb",))
    done, playing, stalled, gone, left = (lab.enrol() for _ in range(5))
    done.play()
    playing.play("trial", 3)
    lab.change(stalled, last_seen_at=now() - timedelta(minutes=4))
    lab.change(gone, expires_at=now() - timedelta(seconds=1))
    left.withdraw()
    bot, researcher = lab.enrol(simulated=True), Researcher(lab)
    page = researcher.get(STUDY)
    assert {name: cells[:3] for name, cells in listed(page).items()} == {
        done.pseudonym: ["Completed", "5 trials played", "just now"],
        playing.pseudonym: ["Playing", "Trial 3 of 5", "just now"],
        stalled.pseudonym: ["Stalled", "Instructions", "4 min ago"],
        gone.pseudonym: ["Timed out", "Instructions", "just now"],
        left.pseudonym: ["Withdrew", "0 trials played", "just now"],
    }
    assert rows(page)["c0"] == ["1", "2", "1", "1", "0", "0"]
    assert "1 completed, 2 inside now" in words(researcher.get())
    assert list(listed(researcher.get(STUDY + "?show=stalled"))) == [stalled.pseudonym]
    assert list(listed(researcher.get(STUDY + "?pool=simulated"))) == [bot.pseudonym]


def test_each_quality_flag_is_raised_by_its_own_cause(lab):
    lab.add_study(trials=12, more=CHECK, **QUICK)
    expected = {
        play(lab.enrol(), 10, rt_ms=150).pseudonym: "Very fast",
        play(lab.enrol(), 10, followed=False, arm=2).pseudonym: "One machine",
        play(lab.enrol(), 2, unfocused_ms=31_000).pseudonym: "Left the page",
        lab.enrol().play().pseudonym: "Failed check",
    }
    play(lab.enrol(), 10, rt_ms=900, unfocused_ms=100)
    play(lab.enrol(), 9, rt_ms=150, followed=False, arm=2)
    page = Researcher(lab).get(STUDY + "?show=flagged")
    assert {name: cells[-1] for name, cells in listed(page).items()} == expected
    assert "Flagged 4" in words(page)


def test_under_own_first_it_is_the_pick_that_counts_as_fast(sqlite_lab):
    sqlite_lab.add_study(task='response = "own-first"', **QUICK)
    for times, n_fast in (({"pick": 90, "trial": 900}, 5), ({"pick": 900, "trial": 90}, 0)):
        player = sqlite_lab.enrol().play("pick")
        while player.step["kind"] in times:
            player.answer(plain_answer(player.step) | {"rt_ms": times[player.step["kind"]]})
        assert sqlite_lab.row(player).n_fast == n_fast


def test_a_long_list_is_paged_and_can_be_searched(lab):
    lab.add_study(**QUICK)
    newest_first = [lab.enrol(external_id=f"worker-{n}").pseudonym for n in range(27)][::-1]
    researcher = Researcher(lab)
    assert list(listed(researcher.get(STUDY))) == newest_first[:25]
    for page in (2, 10**30):
        assert list(listed(researcher.get(f"{STUDY}?page={page}"))) == newest_first[25:]
    for search in ("worker-26", newest_first[0][:9].lower()):
        assert list(listed(researcher.get(f"{STUDY}?find={search}"))) == newest_first[:1]
    for search in ("worker-", "%25", "_"):
        assert listed(researcher.get(f"{STUDY}?find={search}")) == {}


def test_no_page_ties_a_person_to_their_condition_or_recruiters_id(sqlite_lab):
    sqlite_lab.add_study(policies=("ucb",), more="[payment]\nper_point = 1\nshow_up = 1")
    pseudonym = sqlite_lab.enrol(external_id="worker-1").play().pseudonym
    researcher = Researcher(sqlite_lab)
    assert "c0" not in listed(researcher.get(STUDY))[pseudonym]
    for path in (f"people/{pseudonym}", "payments", "outcomes", "room", "log"):
        page = researcher.get(STUDY + path)
        assert not re.search(r"\b(c0|ucb|worker-1)\b", words(page)), path


def test_a_persons_page_shows_the_trials_that_they_played(lab):
    lab.add_study(task='practice = 1\narms = ["A", "B", "C", "D"]', **QUICK)
    player = lab.enrol().play()
    text = words(Researcher(lab).get(f"{STUDY}people/{player.pseudonym}"))
    assert len(player.trials) == 5
    assert "Practice 1" in text
    for step, answer, result in player.trials:
        advised, chosen = "ABCD"[step["recommended"]], "ABCD"[result["chosen"]]
        followed = "Yes" if answer["followed"] else "No"
        assert f"1 {step['trial']} {advised} {chosen} {followed} {result['reward']:g} " in text


def test_a_note_and_an_exclusion_are_kept_as_text_and_the_place_is_freed(lab):
    lab.add_study(top="target = 1", **QUICK)
    player, researcher = lab.enrol().play(), Researcher(lab)
    page = f"{STUDY}people/{player.pseudonym}"
    assert "<b>" not in researcher.press(page, "Save the note", note="<b>迟到</b>").text
    assert "Give a reason" in words(researcher.press(page, "Exclude", reason=" "))
    assert lab.refusal() == (403, "full")
    researcher.press(page, "Exclude", reason="Used a script")
    row = lab.row(player)
    assert (row.note, row.excluded_reason) == ("<b>迟到</b>", "Used a script")
    lab.enrol()
    researcher.press(page, "Count them again")
    assert lab.row(player).excluded_reason is None
    assert f"Excluded a person {player.pseudonym} Used a script" in words(researcher.get("log"))


def test_a_resume_link_opens_the_run_where_it_was(sqlite_lab):
    sqlite_lab.add_study(**QUICK)
    sqlite_lab.add_study(name="other", **QUICK)
    player, researcher = sqlite_lab.enrol().play("trial", 4), Researcher(sqlite_lab)
    page = researcher.press(f"{STUDY}people/{player.pseudonym}", "Make a resume link")
    token = re.search(r"/s/study#resume=([\w-]+)", page.text)[1]
    assert sqlite_lab.send("GET", "/api/v1/step", token=token)[1]["step"] == player.step
    assert researcher.get(f"studies/other/people/{player.pseudonym}").status_code == 404


def test_erasing_needs_the_pseudonym_and_names_the_downloads_that_hold_the_person(sqlite_lab):
    sqlite_lab.add_study(**QUICK)
    player, researcher = sqlite_lab.enrol(external_id="worker-1").play(), Researcher(sqlite_lab)
    page = f"{STUDY}people/{player.pseudonym}"
    researcher.press(page, "Exclude", reason="A secret reason")
    ids = researcher.press(STUDY + "data", "Download the IDs")
    assert ids.text.splitlines()[1] == f"{player.pseudonym},worker-1,human"
    assert "Nothing was erased" in words(researcher.press(page, "Erase for good", pseudonym="yes"))
    erased = researcher.press(page, "Erase for good", pseudonym=player.pseudonym)
    assert re.search(r"recruiters' IDs of .* downloaded from the console", words(erased))
    on_disk = b"".join(path.read_bytes() for path in sqlite_lab.settings.data.iterdir())
    for trace in (player.pseudonym, "worker-1", "A secret reason"):
        assert trace.encode() not in on_disk
