"""What the builder can make."""

import json
import shutil
import statistics
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from app.export.stored_study import export_study
from app.export.workbook import write_workbook
from app.storage import trials
from app.storage.database import Database
from app.storage.studies import StudyRow


@dataclass(frozen=True)
class BuildJob:
    database: Database
    study: StudyRow
    scratch: Path
    out: Path
    stage: Callable[[str], Callable[[int, int], None]]  # names a stage; gives its progress callback

    def export(self) -> tuple[Path, dict[str, int]]:
        folder = self.scratch / f"{self.study.name}-export"
        progress = self.stage("Reading the data")
        return folder, export_study(self.database, self.study, folder, progress=progress)

    def pack(self, folder: Path) -> None:
        self.stage("Packing")
        shutil.make_archive(str(self.out / folder.name), "zip", folder.parent, folder.name)


def _export(job: BuildJob) -> None:
    job.pack(job.export()[0])


def _workbook(job: BuildJob) -> None:
    export, counts = job.export()
    workbook = job.scratch / f"{job.study.name}.xlsx"
    write_workbook(export, counts, workbook, job.stage("Writing the workbook"))
    workbook.rename(job.out / workbook.name)


def _report(job: BuildJob) -> None:
    import analysis

    export, _ = job.export()
    results = analysis.analyze(analysis.load_dataset(export), progress=job.stage("Analysing"))
    folder = job.scratch / f"{job.study.name}-report"
    page = analysis.write_report(results, folder, progress=job.stage("Drawing"))
    shutil.copyfile(page, job.out / f"{folder.name}.html")
    job.pack(folder)


def _outcomes(job: BuildJob) -> None:
    job.stage("Reading the data")
    groups = defaultdict(list)
    with job.database.snapshot() as connection:
        for person in trials.means_by_person(connection, job.study.id):
            groups[person.source, person.version, person.condition].append(person)
    rows = [
        {"source": source, "version": version, "condition": condition, "people": len(people)}
        | {
            name: _mean_and_sd([getattr(person, name) for person in people])
            for name in ("reward", "agreed", "followed")
        }
        for (source, version, condition), people in sorted(groups.items())
    ]
    (job.out / "outcomes.json").write_text(json.dumps(rows), encoding="utf-8")


def _mean_and_sd(values: list[float | None]) -> tuple[float | None, float | None]:
    known = [float(value) for value in values if value is not None]
    mean = statistics.fmean(known) if known else None
    return mean, statistics.stdev(known) if len(known) > 1 else None


PRODUCTS = {"export": _export, "workbook": _workbook, "report": _report, "outcomes": _outcomes}
