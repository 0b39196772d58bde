"""What the builder can make."""

import json
import shutil
import statistics
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from app.export.stored_study import export_study
from app.export.xlsx import write_workbook
from app.storage import logged_trials, studies
from app.storage.database import Database
from app.storage.studies import StudyRow
from app.storage.tables import Row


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
    groups: dict[tuple[str, int, str], dict[int, list[Row]]] = defaultdict(
        lambda: defaultdict(list)
    )
    with job.database.snapshot() as connection:
        versions = {each.id: each for each in studies.versions_of(connection, job.study.id)}
        for sums in logged_trials.sums_by_block(connection, job.study.id):
            version = versions[sums.version_id]
            block = version.plan(sums).real_blocks[sums.block - 1]
            named = [block.condition] * (len(version.study.conditions) > 1 or not block.levels)
            groups[sums.source, version.number, ", ".join([*named, *block.levels.values()])][
                sums.person
            ].append(sums)
    rows = [
        {"source": source, "version": number, "condition": condition, "people": len(people)}
        | {
            name: _mean_and_sd([_mean(blocks, name) for blocks in people.values()])
            for name in logged_trials.OUTCOMES
        }
        for (source, number, condition), people in sorted(groups.items())
    ]
    (job.out / "outcomes.json").write_text(json.dumps(rows), encoding="utf-8")


def _mean(blocks: list[Row], outcome: str) -> float | None:
    count = sum(getattr(block, f"n_{outcome}") for block in blocks)
    return sum(getattr(block, outcome) or 0 for block in blocks) / count if count else None


def _mean_and_sd(values: list[float | None]) -> tuple[float | None, float | None]:
    known = [float(value) for value in values if value is not None]
    mean = statistics.fmean(known) if known else None
    return mean, statistics.stdev(known) if len(known) > 1 else None


PRODUCTS = {"export": _export, "workbook": _workbook, "report": _report, "outcomes": _outcomes}
