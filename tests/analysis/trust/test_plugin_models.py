"""Trust models that another package adds through its entry points."""

import sys
from pathlib import Path

import pytest

from analysis.trust import assess_trust
from tests.support.trust_data import played

SOURCE = """
from example_plugins import Fatigue

class Taken(Fatigue):
    name = "constant"

class Wild(Fatigue):
    name = "wild"

    def trust(self, params, history):
        return 2.0 + history.position

class Empty:
    pass
"""


@pytest.fixture
def installed(tmp_path, monkeypatch):
    (tmp_path / "more_models.py").write_text(SOURCE, encoding="utf-8")
    info = tmp_path / "more_models-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: more-models\nVersion: 1\n", encoding="utf-8")
    names = ("Fatigue", "Taken", "Wild", "Empty", "Absent")
    entries = "".join(f"{name.lower()} = more_models:{name}\n" for name in names)
    (info / "entry_points.txt").write_text(f"[trustbandit.models]\n{entries}", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "fixtures" / "plugins")
    yield
    del sys.modules["more_models"]


@pytest.mark.usefixtures("installed")
def test_a_plug_in_is_fitted_and_compared_and_a_broken_one_is_named_and_left_out():
    trials = played("constant", people=30)
    trials["followed"] *= trials.index % trials["trial"] < 12
    found = assess_trust(trials[["participant", "block", "trial", "followed"]])
    fatigue = found.models["fatigue"]
    assert fatigue.estimates["decay"].low > 0
    assert fatigue.cv_log_loss < found.models["constant"].cv_log_loss
    assert "first_sd" in fatigue.params
    left_out = [note.split("'")[1] for note in found.notes if "plug-in" in note]
    assert sorted(left_out) == ["absent", "empty", "taken", "wild"]
