import html
import io
import re
from contextlib import closing

import pytest

from app.storage import studies
from tests.support.api import study_text
from tests.support.console import Researcher, rows, words
from tests.support.lab import Lab

STUDY = "studies/study/"


def in_editor(page):
    return html.unescape(re.search(r"<textarea[^>]*>\n(.*?)</textarea>", page.text, re.S)[1])


def sources(lab, name="study"):
    with lab.database.read() as connection:
        row = studies.find(connection, name)
        return row and [version.source for version in studies.versions_of(connection, row.id)]


def test_a_new_study_starts_from_an_example_as_a_draft(lab):
    researcher = Researcher(lab)
    form = researcher.get("new?example=paper")
    checked = researcher.press(form, "Check", text=in_editor(form), do="check")
    assert "No mistakes found" in words(checked)
    assert sources(lab, "paper") is None
    saved = researcher.press(form, "Save", text=in_editor(form).replace("\n", "\r\n"), do="save")
    assert "saved as a draft" in words(saved)
    assert sources(lab, "paper") == [in_editor(form)]
    assert lab.refusal("paper") == (403, "closed")


def test_a_mistake_is_shown_by_line_and_the_text_is_kept(sqlite_lab):
    text = "\n# </textarea> é\n" + study_text().replace("trials =", "trails =")
    page = Researcher(sqlite_lab).press("new", "Save", text=text)
    assert page.status_code == 400
    assert re.search(r"Line 6 : task.trails .*trials", words(page))
    assert in_editor(page) == text
    assert sources(sqlite_lab) is None


def test_a_file_is_uploaded_however_it_was_saved(sqlite_lab):
    researcher = Researcher(sqlite_lab)
    too_long = (io.BytesIO(b"#" * 500_001), "study.toml")
    refused = researcher.press("new", "Save", text="typed", file=too_long)
    assert ("500,000 bytes" in words(refused), in_editor(refused)) == (True, "typed")
    binary = (io.BytesIO(bytes(range(256))), "study.docx")
    assert researcher.press("new", "Save", file=binary).status_code == 400
    legacy = (io.BytesIO(study_text(top="# Größe").encode("cp1252")), "study.toml")
    assert "guessed, as in “Größe”" in words(
        researcher.press("new", "Check", file=legacy, do="check")
    )
    researcher.press("new", "Save", file=(io.BytesIO(study_text().encode("utf-16")), "a.toml"))
    assert sources(sqlite_lab) == [study_text()]


def test_the_list_of_settings_comes_from_the_schema(sqlite_lab):
    listed = rows(Researcher(sqlite_lab).get("settings"))
    assert 'One of "between", "within". Default: "between".' in listed["design"][0]
    assert {"trials", "per_point", "consent_md"} <= set(listed)


def test_the_editor_never_overwrites_another_study(sqlite_lab):
    sqlite_lab.add_study()
    sqlite_lab.add_study(name="other")
    researcher = Researcher(sqlite_lab)
    for page in ("new", "studies/other/design"):
        refused = researcher.press(page, "Save", text=study_text("STUDY", trials=9))
        assert "Line 1 : name is taken" in words(refused)
    renamed = researcher.press(STUDY + "design", "Save", text=study_text("copy", trials=9))
    assert "this is a new study" in words(renamed)
    assert sources(sqlite_lab) == [study_text()]


def test_an_edit_made_meanwhile_is_shown_before_it_is_overwritten(lab):
    lab.add_study()
    researcher = Researcher(lab)
    stale = researcher.get(STUDY + "design")
    assert "version 2" in words(researcher.press(stale, "Save", text=study_text(trials=6)))
    conflict = researcher.press(stale, "Save", text=study_text(trials=7))
    assert conflict.status_code == 409
    assert "-trials = 6 +trials = 7" in words(conflict)
    assert len(sources(lab)) == 2
    researcher.press(conflict, "Save over their change", text=in_editor(conflict))
    assert sources(lab)[2] == study_text(trials=7)


def test_any_condition_can_be_previewed_as_a_test_run(sqlite_lab):
    researcher = Researcher(sqlite_lab)
    researcher.press("new", "Save", text=study_text())
    for condition in ("c1", "c1", "c0"):
        sent = researcher.post(STUDY + "preview", {"condition": condition}, follow=False)
        page, _, secret = sent.location.partition("#invite=")
        row = sqlite_lab.row(sqlite_lab.enrol(invitation=secret))
        assert (page, row.source, row.condition) == ("/s/study", "test", condition)
    assert "no longer in the study" in words(researcher.post(STUDY + "preview", {"condition": "x"}))


def test_a_paused_full_or_closed_study_turns_newcomers_away_and_lets_others_finish(lab):
    lab.add_study()
    researcher, inside = Researcher(lab), lab.enrol()
    researcher.press(STUDY, "Pause")
    assert lab.refusal() == (403, "paused")
    researcher.press(STUDY, "Open the study")
    assert "Every place is taken" in words(researcher.press(STUDY, "Set", target="1"))
    assert lab.refusal() == (403, "full")
    researcher.press(STUDY, "Set", target="")
    lab.enrol()
    researcher.press(STUDY, "Close")
    assert lab.refusal() == (403, "closed")
    assert inside.play().step["ending"] == "completed"
    assert re.findall(
        r"(?:Closed|Opened|Paused|Set) the \w+", words(researcher.get(STUDY + "log"))
    ) == [
        "Closed the study",
        "Set the target",
        "Set the target",
        "Opened the study",
        "Paused the study",
    ]


def test_the_link_to_paste_and_the_codes_are_those_that_people_meet(tmp_path):
    with closing(Lab(tmp_path, public_url="http://lab.example.org")) as lab:
        lab.add_study(more='[recruitment]\nvia = "prolific"')
        page = Researcher(lab).get(STUDY + "recruiting")
        ending = lab.enrol(external_id="abc").play().step
    assert "http://lab.example.org/s/study?PROLIFIC_PID={{%PROLIFIC_PID%}}&STUDY_ID=" in words(page)
    assert rows(page)["Completed"] == [f"{ending['code']}Copy", ending["redirect"]]
    assert "only." not in words(page)


@pytest.mark.parametrize(
    ("host", "root", "link", "warned"),
    [
        ("127.0.0.1", "http://localhost", "http://127.0.0.1:8000", True),
        ("192.168.1.5", "http://localhost", "http://192.168.1.5:8000", False),
        ("0.0.0.0", "http://lab-pc:8000", "http://lab-pc:8000", False),
    ],
)
def test_links_hold_an_address_that_others_can_reach_or_say_so(tmp_path, host, root, link, warned):
    with closing(Lab(tmp_path, host=host)) as lab:
        lab.add_study()
        researcher = Researcher(lab, root=root)
        researcher.press(STUDY + "room", "Add numbered seats", count="1")
        for page in ("recruiting", "room/sheet"):
            text = words(researcher.get(STUDY + page, query_string={"address": "http://other"}))
            assert f"{link}/s/study" in text
            assert ("work on this computer only" in text) == warned


def test_single_use_links_are_shown_once_and_can_be_cancelled(lab):
    lab.add_study(more='[recruitment]\nvia = "single-use"')
    researcher, page = Researcher(lab), STUDY + "recruiting"
    first, second = re.findall(
        r"#invite=([\w-]+)", researcher.press(page, "Make links", count=2).text
    )
    lab.enrol(invitation=first)
    assert first not in researcher.get(page).text
    assert "Used 1 Not used yet 1" in words(researcher.get(page))
    assert "from 1 to 1,000" in words(researcher.press(page, "Make links", count=1001))
    assert "Cancelled 1 link." in words(researcher.press(page, "Cancel the unused links"))
    assert lab.refusal(invitation=second) == (403, "not_invited")
    lab.enrol(invitation=first)


def test_malformed_input_never_breaks_a_page(lab):
    lab.add_study(more="[payment]\nshow_up = 1")
    researcher, pseudonym = Researcher(lab), lab.enrol().pseudonym
    token = researcher.token()
    fields = "target count names seat state tab condition note reason file text base pseudonym"
    queries = "page pool show find example address next unfinished"
    for rule in lab.app.url_map.iter_rules():
        if not rule.endpoint.startswith("console.") or rule.endpoint.endswith(
            ("log_out", "reveal")
        ):
            continue
        path = re.sub(r"<any.*?>", "report", rule.rule).replace("<name>", "study")
        for bad in ("a\0b", "9" * 5000, "-1", "²%_\\\U0001f600", "", None):
            sent = {} if bad is None else dict.fromkeys(f"{fields} {queries}".split(), bad)
            who = "%00" if bad == "a\0b" and "secret" in path else pseudonym
            for method in rule.methods & {"GET", "POST"}:
                response = researcher.client.open(
                    re.sub(r"<.*?>", who, path),
                    method=method,
                    query_string={name: sent[name] for name in queries.split() if sent},
                    data=sent | {"csrf_token": token} if method == "POST" else None,
                    follow_redirects=True,
                )
                assert response.status_code < 500, (path, bad)
    assert researcher.get().status_code == 200, "The requests were not made logged in."
    for path in ("studies/%00/", "studies/é/", STUDY + "people/%00", STUDY + "people/é"):
        assert researcher.get(path).status_code in (400, 404)
