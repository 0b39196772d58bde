"""What each console page costs with 5,000 participants, beside its cost with 50.

    python -m benchmarks.console_pages

One scripted run of 100 trials is copied to everyone, and half of them are in a payment batch.
Times are the CPU time of the request, the median of several, on SQLite.
"""

import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa

from app.recruiting import amounts_due
from app.storage import seats, studies
from app.storage.tables import answers, identities, participants
from tests.support.console import Researcher
from tests.support.lab import Lab

SIZES, REPEATS, SEATS = (50, 5000), 7, 24
TERMS = '[recruitment]\nvia = "prolific"\n[payment]\nshow_up = 1.5\nper_point = 0.01'
PAGES = {
    "studies": "",
    "monitor": "studies/study/",
    "monitor, last page": "studies/study/?page=9999",
    "monitor, search": "studies/study/?find=worker-7",
    "a person": "studies/study/people/P7",
    "design": "studies/study/design",
    "recruiting": "studies/study/recruiting",
    "lab room": "studies/study/room",
    "seat sheet": "studies/study/room/sheet",
    "payments": "studies/study/payments",
    "data": "studies/study/data",
    "log": "studies/study/log",
}


def fill(lab: Lab, size: int) -> None:
    study = lab.add_study(trials=100, policies=("ucb", "thompson"), more=TERMS)
    first = lab.row(lab.enrol(external_id="worker-1").play())
    with lab.database.write() as connection:
        for n in range(2, size + 1):
            own = {"id": n, "person": n, "pseudonym": f"P{n}", "condition": f"c{n % 2}"}
            connection.execute(participants.insert(), first._asdict() | own)
            known = {"study_id": study.id, "source": "human", "external_id": f"worker-{n}"}
            connection.execute(identities.insert(), known | {"participant_id": n})
            if n == size // 2:
                amounts_due.create_batch(connection, study)
        copies = sa.select(participants.c.id, *list(answers.c)[1:]).select_from(
            participants.join(answers, answers.c.participant_id == first.id)
        )
        others = copies.where(participants.c.id != first.id)
        connection.execute(answers.insert().from_select(answers.c.keys(), others))
        studies.update(connection, study.id, enrolled=size, target=size + 1)
        seats.create(connection, study.id, (f"Seat {n}" for n in range(SEATS)))


def milliseconds(researcher: Researcher, path: str) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        assert researcher.get(path).status_code == 200
        times.append(time.process_time() - start)
    return 1000 * statistics.median(times)


def main() -> None:
    costs = []
    for size in SIZES:
        with tempfile.TemporaryDirectory() as folder, closing(Lab(Path(folder))) as lab:
            fill(lab, size)
            researcher = Researcher(lab)
            costs.append([milliseconds(researcher, path) for path in PAGES.values()])
    print(f"{'page':20}{SIZES[0]:>10,}{SIZES[1]:>10,}")
    for name, few, many in zip(PAGES, *costs, strict=True):
        print(f"{name:20}{few:7.1f} ms{many:7.1f} ms{many / few:6.1f} ×")


if __name__ == "__main__":
    main()
