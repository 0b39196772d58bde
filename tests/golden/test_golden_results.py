"""The first release's exports give the results that it reported."""

import json

import pytest

from tests.golden.recording import GOLDEN, assert_holds, recorded
from tests.support.lab import run_cli


@pytest.mark.parametrize("response", ["explicit", "own-first", "direct"])
def test_a_format_1_export_gives_the_same_results(tmp_path, response):
    run_cli("analyze", GOLDEN / f"export-{response}.zip", "--out", tmp_path)
    results = json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))
    assert_holds(results, recorded(f"results-{response}"), tolerance=1e-4)
