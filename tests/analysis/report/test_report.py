import json
import re
from dataclasses import replace
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import analysis
from analysis.report.figures import style
from tests.support.browser import PHONE, axe_violations, chrome, resize
from tests.support.tables import small_dataset, small_study

HOSTILE = ("<script>x</script>", r"_$\bad{$ & 信任", "=1+1")


def strict_json(path):
    return json.loads(path.read_text(encoding="utf-8"), parse_constant=pytest.fail)


def words_of(page):
    html = re.sub(r"<style>.*?</style>", "", page.read_text(encoding="utf-8"), flags=re.S)
    assert not re.search(r"\b(nan|inf|None|NaT)\b|&lt;NA", html)
    assert "NaN" not in html
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    data = small_dataset(small_study(HOSTILE), n=24, following={HOSTILE[0]: 0.3})
    for table in (data.trials, data.participants):
        table["participant"] = table["participant"].replace("p001", '=<img src="x">')
    results = analysis.analyze(data)
    page = analysis.write_report(results, tmp_path_factory.mktemp("report") / "out")
    return data, results, page


def test_results_json_holds_the_numbers_of_the_table(hostile):
    data, _, page = hostile
    found = strict_json(page.with_name("results.json"))

    def main(rows):
        regret = 0.8 - np.array([0.2, 0.5, 0.8])[rows["chosen"].astype(int)]
        return {
            "n_participants": rows["participant"].nunique(),
            "n_trials": len(rows),
            "follow_rate": pytest.approx(rows["followed"].mean()),
            "regret_per_trial": pytest.approx(regret.mean()),
        }

    assert {key: found[key] for key in list(found)[:4]} == main(data.trials)
    assert found["conditions"] == {
        name: main(rows) for name, rows in data.trials.groupby("condition")
    }
    assert set(found["models"]["beta-set"]) == {"params", "log_loss", "cv_log_loss"}
    assert all((page.parent / name).stat().st_size for name in found["files"])


def test_peoples_text_stays_text_in_page_figures_and_tables(hostile):
    _, _, page = hostile
    html = page.read_text(encoding="utf-8")
    assert not re.search(r"<script|<img|https?:", html)
    assert all(name in words_of(page) for name in HOSTILE)
    drawn = set(ElementTree.parse(page.parent / "figures" / "regret.svg").getroot().itertext())
    assert set(HOSTILE) <= drawn
    people = pd.read_csv(page.parent / "tables" / "people.csv")
    assert "'=1+1" in set(people["condition"])
    assert '\'=<img src="x">' in set(people["participant"])


def test_the_page_fits_a_phone_and_is_accessible(hostile):
    with chrome() as driver:
        driver.get(hostile[2].as_uri())
        resize(driver, PHONE)
        overflow = "const e = document.documentElement; return e.scrollWidth - e.clientWidth"
        assert driver.execute_script(overflow) == 0
        assert driver.execute_script("return document.querySelectorAll('.people svg').length") == 24
        assert axe_violations(driver) == []


@pytest.mark.extra
def test_the_same_data_and_seed_give_the_same_bytes(hostile, tmp_path):
    data, _, page = hostile
    again = analysis.write_report(analysis.analyze(data), tmp_path)
    for name in ["report.html", "results.json", *strict_json(tmp_path / "results.json")["files"]]:
        assert (again.parent / name).read_bytes() == (page.parent / name).read_bytes(), name


def test_figures_come_back_as_matplotlib_figures_of_the_results(hostile):
    _, results, _ = hostile
    figure = analysis.draw_figures(results)["regret"]
    assert isinstance(figure, Figure)
    ends = [line.get_ydata()[-1] for line in figure.axes[0].lines]
    assert ends == pytest.approx(list(12 * results.conditions["regret_per_trial"]))


def without(data, *columns):
    return replace(data, trials=data.trials.assign(**dict.fromkeys(columns, np.nan)))


def nobody_yet():
    data = small_dataset(n=2)
    return replace(data, trials=data.trials.iloc[:0])


def all_excluded():
    return small_dataset(small_study(rest="[exclusions]\nmin_trials = 99"), n=2)


DEGENERATE = {
    "one person": (lambda: small_dataset(n=1), "1 person answered 12 trials"),
    "one trial": (lambda: small_dataset(small_study(trials=1), n=1), "answered 1 trial,"),
    "always following": (
        lambda: small_dataset(n=14, following={"a": 1, "b": 1}),
        "followed the advice on 100.0% of advised trials.",
    ),
    "empty condition": (
        lambda: replace(small_dataset(n=4), studies={1: small_study("abc")}),
        "Nobody was analysed in “c”",
    ),
    "no advice": (
        lambda: without(small_dataset(n=4), "recommended", "followed", "success"),
        "hold no advice",
    ),
    "nobody yet": (nobody_yet, "Nobody has answered a trial"),
    "all excluded": (all_excluded, "All are excluded (2 people)"),
}


@pytest.mark.parametrize("case", DEGENERATE)
@pytest.mark.extra
def test_thin_data_give_a_sensible_report(case, tmp_path, monkeypatch):
    monkeypatch.setitem(style._STYLE, "pdf.fonttype", 3)  # Embedding fonts takes half the time.
    make, sentence = DEGENERATE[case]
    page = analysis.write_report(analysis.analyze(make()), tmp_path)
    assert sentence in words_of(page)
    assert "a" in strict_json(tmp_path / "results.json")["conditions"]
    for table in tmp_path.glob("tables/*.csv"):
        assert not re.search(r"\b(nan|inf)\b", table.read_text(encoding="utf-8"), re.I)


def test_a_new_report_removes_the_old_ones_files_and_no_others(tmp_path):
    analysis.write_report(analysis.analyze(all_excluded()), tmp_path)
    old, mine = tmp_path / "tables" / "conditions-randomised.csv", tmp_path / "tables" / "mine.csv"
    old.rename(mine)
    old.touch()
    analysis.write_report(analysis.analyze(nobody_yet()), tmp_path)
    assert (old.exists(), mine.exists()) == (False, True)
