"""Install from the wheel and from a git URL, away from the checkout, and use each as a user would.

    .venv/bin/python -m scripts.check_install

The git install takes what is committed. Last, a package of plug-ins is installed and used.
"""

import csv
import json
import os
import re
import subprocess
import sys
import tempfile
import time
import urllib.request
import venv
from itertools import pairwise
from pathlib import Path

from scripts.environment import PROGRAMS, ROOT

PLUGINS = ROOT / "tests" / "fixtures" / "plugins"
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def run(*command: object, cwd: Path) -> None:
    subprocess.run([str(part) for part in command], cwd=cwd, check=True, timeout=600)


def fetch(url: str) -> str:
    with _DIRECT.open(url, timeout=60) as response:
        return response.read().decode()


def users_folder(path: Path) -> Path:
    """With files of the same names as our top-level modules."""
    path.mkdir()
    for name in ("app", "config", "analysis"):
        (path / f"{name}.py").write_text(
            f"raise SystemExit('imported the user’s {name}.py')", "utf-8"
        )
    return path


def check_demo(command: Path, folder: Path) -> None:
    run(command, "demo", "--participants", 6, cwd=folder)
    results = json.loads((folder / "trustbandit-demo/report/results.json").read_text("utf-8"))
    assert results["n_participants"] == 6, results


def check_recipe(command: Path, folder: Path) -> None:
    """A recipe with a table and pictures, analysed from a script beside the user's analysis.py."""
    run(command, "init", "scout.toml", "--example", "scout", cwd=folder)
    run(command, "simulate", "scout.toml", "--participants", 4, "--out", "scouted", cwd=folder)
    assert (folder / "scouted/materials/scout/dog.svg").read_bytes().startswith(b"<svg")
    script = "from trustbandit import analysis; assert len(analysis.load('scouted')) == 4 * 8 * 15"
    run(command.with_name("python"), "-c", script, cwd=folder)


def check_serving(command: Path, folder: Path) -> None:
    arguments = [command, "serve", "--port", "0", "--workers", "2"]
    with subprocess.Popen(arguments, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            link = next(
                found for line in server.stdout if (found := re.search(r"(http://\S+)/s/\S+", line))
            )
            assets = re.findall(r'"(/static/[^"]+)"', fetch(link[0]))
            assert assets
            for path in (*assets, "/console/", "/healthz"):
                assert fetch(link[1] + path)
            time.sleep(2)  # time for the second worker to fail, if it is going to
            run(command, "bots", "--url", link[0], "--participants", 2, cwd=folder)
        finally:
            server.terminate()


def check_plugins(command: Path, folder: Path) -> None:
    run(command, "demo", PLUGINS / "study.toml", "--participants", 6, "--out", "own", cwd=folder)
    results = json.loads((folder / "own/report/results.json").read_text("utf-8"))
    assert results["models"]["fatigue"]["cv_log_loss"] > 0, results
    with next(folder.glob("own/export/data/*trials_data.csv")).open(encoding="utf-8") as file:
        trials = [row for row in csv.DictReader(file) if row["policy"] == "win-stay"]
    after_wins = [
        (won["chosen"], then["recommended"])
        for won, then in pairwise(trials)
        if float(won["reward"]) and then["trial"] != "1"
    ]
    assert after_wins
    assert all(pulled == advised for pulled, advised in after_wins), after_wins


def main() -> None:
    for name in [name for name in os.environ if name.startswith(("TRUSTBANDIT_", "PYTHONPATH"))]:
        del os.environ[name]
    with tempfile.TemporaryDirectory(prefix="étude à côté ") as scratch:
        home = Path(scratch)
        run(sys.executable, "-m", "build", "--quiet", "--outdir", home / "dist", ROOT, cwd=home)
        venv.create(home / "env", with_pip=True)
        programs = home / "env" / PROGRAMS.name
        pip = (programs / "python", "-m", "pip", "--quiet", "--disable-pip-version-check")
        sources = {"wheel": next((home / "dist").glob("*.whl")), "git": f"git+{ROOT.as_uri()}"}
        for name, source in sources.items():
            run(*pip, "install", "--no-compile", source, cwd=home)
            folder = users_folder(home / f"from {name}")
            check_demo(programs / "trustbandit", folder)
            check_recipe(programs / "trustbandit", folder)
            check_serving(programs / "trustbandit", folder)
            print(f"The install from {name} works.", flush=True)
            if name == "wheel":
                run(*pip, "uninstall", "--yes", "trustbandit", cwd=home)
        run(*pip, "install", PLUGINS, cwd=home)
        check_plugins(programs / "trustbandit", folder)
        print("The plug-ins work.")


if __name__ == "__main__":
    main()
