"""Install what the tests need, and run them. Arguments go to pytest.

The slow ones are left out: most browser tests, PostgreSQL, R, real proxies and long simulations.
To run them too, as .ci/run does, add: -m 'extra or not extra'
"""

import os
import shutil
import subprocess
import sys

from environment import PROGRAMS, ROOT, hand_over, install

AXE = "axe-core@4.14.1"


def install_browser() -> None:
    if shutil.which("chromedriver"):
        return
    if shutil.which("apt-get") and os.geteuid() == 0:
        subprocess.call(["apt-get", "update", "-qq"])
        subprocess.call(["apt-get", "install", "-y", "-qq", "chromium", "chromium-driver"])
    if not shutil.which("chromedriver"):
        print(
            "No chromedriver is on PATH. If the browser tests are skipped, install Chrome or "
            "Chromium with its driver (Debian: sudo apt-get install chromium chromium-driver)."
        )


def install_axe() -> None:
    if (ROOT / ".tools" / "node_modules" / "axe-core").exists():
        return
    if npm := shutil.which("npm"):
        subprocess.call([npm, "install", "--silent", "--prefix", str(ROOT / ".tools"), AXE])
    else:
        print("The accessibility tests need axe-core. Install Node.js, and run this again.")


install("[test]")
install_browser()
install_axe()
os.chdir(ROOT)
# Each test process has a core to itself; more threads would only fight over them.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
os.environ["PATH"] = f"{PROGRAMS}{os.pathsep}{os.environ['PATH']}"
sys.stdout.flush()
in_parallel = ["--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal"]
hand_over("pytest", ["-q", *in_parallel, "-m", "not extra", *sys.argv[1:]])
