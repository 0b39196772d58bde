"""The first release's exports give the results that it reported."""

import json

import pytest

from tests.golden.recording import GOLDEN, assert_holds, recorded
from tests.support.lab import run_cli


@pytest.mark.parametrize("response", ["explicit", "own-first", "direct"])
def test_a_format_1_export_gives_the_same_results(tmp_path, response):
    run_cli("analyze", GOLDEN / f"export-{response}.zip", "--out", tmp_path)
    results = json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))
    old = recorded(f"results-{response}")
    assert set(old.pop("files")) <= set(results["files"])  # More figures and tables are written.
    set_aside_in_trust(results["trust"], old["trust"], response)
    if response == "own-first":
        set_aside_for_order(results, old)
    assert_holds(results, old, tolerance=1e-4)


def set_aside_in_trust(new, old, response):
    # There are more models now. Each old one keeps its own numbers, but not its rank among them.
    rows = {row["model"]: row for row in new["comparison"]}
    for was in old.pop("comparison"):
        own = {key: was[key] for key in ("n_params", "log_loss", "cv_log_loss", "bic")}
        assert_holds(rows[was["model"]], own, 1e-4, was["model"])
    # The count was measured against a baseline without drift, and so took drift for trust.
    del old["increments"], old["verdict"]
    if response == "direct":  # Its bots do have the paper's trust, which is now found.
        assert (old.pop("finding"), new["finding"]) == ("undecided", "dynamics")
    # The bootstrap redraws choices and no longer reruns the robot. The statistic is the same.
    for key in ("p_value", "method", "replicates"):
        del old["fit_tests"][4][key]


def set_aside_for_order(new, old):
    """This study is within people, and its intervals left the order of conditions in the noise."""
    for ours, theirs in ((new, old), (new["all_randomised"], old["all_randomised"])):
        for row, was in zip(ours["contrasts"], theirs["contrasts"], strict=True):
            assert row["adjusted_for"] == "order"
            for key in ("low", "high"):
                assert row[key] == pytest.approx(was.pop(key), abs=0.005)
