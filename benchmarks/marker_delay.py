"""How late Lab Streaming Layer markers are, from a real browser to a real inlet.

    python -m benchmarks.marker_delay [--trials 100]

liblsl listens on every interface, so this runs itself in a network namespace that has only
loopback. It needs Linux, `unshare`, `ip` and Chromium.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil

from tests.support.browser import chrome
from tests.support.lab import Lab
from tests.support.participant import Participant
from tests.support.robots import Room, room_study
from tests.support.server import COMMAND, serve

# The time of the first frame that is drawn with each trial's advice, and of each press.
_WATCH = """
window.moments = {advice: [], choice: []};
const epoch = (ms) => (performance.timeOrigin + ms) / 1000;
let last;
new MutationObserver(() => {
  const mark = document.querySelector('.board .advised');
  if (mark && mark !== last) {
    last = mark;
    requestAnimationFrame(() => moments.advice.push(epoch(performance.now())));
  }
}).observe(document.body, {childList: true, subtree: true});
addEventListener('click', (event) => {
  if (event.target.closest('.board [data-arm]')) moments.choice.push(epoch(event.timeStamp));
}, true);
"""


def record(inlet, markers, stop):
    import pylsl

    offset = time.time() - pylsl.local_clock()
    while not stop.is_set():
        sample, stamp = inlet.pull_sample(0.2)
        if sample:
            markers.append((sample[0], stamp + offset, time.time()))


def take_part(link, trials):
    with chrome() as driver:
        person = Participant(driver)
        person.open(link)
        person.consent()
        driver.execute_script(_WATCH)
        while person.screen()["kind"] != "trial":
            person.press("continue")
        for _ in range(trials):
            person.screen("trial")
            person.pull(0)
        person.screen("debrief")
        return driver.execute_script("return moments")


def measure(folder, trials):
    import pylsl

    study = room_study(task='response = "direct"', trials=trials)
    markers, stop = [], threading.Event()
    with serve(folder, study) as server, closing(Lab(folder)) as lab:
        room = Room(lab)
        command = [COMMAND, "markers", room.link(server.url)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as sender:
            try:
                (found,) = pylsl.resolve_byprop("name", "trustbandit Seat 1", timeout=120)
                assert (found.type(), found.nominal_srate()) == ("Markers", 0)
                inlet = pylsl.StreamInlet(found)
                inlet.open_stream(60)
                recorder = threading.Thread(target=record, args=(inlet, markers, stop))
                recorder.start()
                moments = take_part(f"{server.url}/s/study#seat={room.secrets[0]}", trials)
                time.sleep(1)
            finally:
                stop.set()
                sender.kill()
    print("First markers:", *(label for label, *_ in markers[:11]))
    for kind, times in moments.items():
        stamps = np.array([both for label, *both in markers if label.startswith(f"{kind}/")])
        assert len(stamps) == len(times) == trials
        for name, late in zip(("time stamp", "arrival"), 1000 * (stamps.T - times), strict=True):
            low, median, high = np.percentile(late, [5, 50, 95])
            print(f"{kind}, {name}: {median:+.1f} ms (5th to 95th: {low:+.1f} to {high:+.1f})")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if not given.inside:
        as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
        again = [sys.executable, "-m", __spec__.name, "--inside", "--trials", str(given.trials)]
        script = 'PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && exec "$@"'
        sys.exit(subprocess.call(["unshare", "--net", *as_root, "sh", "-c", script, "-", *again]))
    assert [name for name, state in psutil.net_if_stats().items() if state.isup] == ["lo"]
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder), given.trials)


if __name__ == "__main__":
    main()
