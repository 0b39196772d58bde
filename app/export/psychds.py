"""Write rows into a Psych-DS folder, for `export` and `simulate` alike."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import Any

from analysis.text.headline_scripts import headline_scripts
from app.export.code_removal import CodeRemover
from app.export.codebook import codebook
from app.export.csv_table import CsvTable
from trustbandit import InputError, Study, __version__
from trustbandit.columns import (
    FORMAT_VERSION,
    PARTICIPANTS,
    PRACTICE,
    TABLES,
    TRIALS,
    Column,
    Table,
)
from trustbandit.engine.export_rows import carried_columns, factor_columns
from trustbandit.output import staged_folder
from trustbandit.study import every_plan
from trustbandit.study.files import relative_path

Row = Mapping[str, Any]
MANIFEST = "materials/export.json"
_LIBRARIES = ("numpy", "numba", "pydantic")
SIMULATED = "simulation"  # the origin of data that no database holds


@dataclass(frozen=True)
class ExportedVersion:
    """One version of the study."""

    number: int
    study: Study
    source: str
    seed: int
    read_file: Callable[[str], bytes]  # a trial table or media file, by its name in the study


class DatasetWriter:
    def __init__(
        self,
        folder: Path,
        designs: Sequence[ExportedVersion],
        tables: Sequence[Table],
        files: ExitStack,
        codes: CodeRemover,
    ) -> None:
        n_arms = _most_arms(designs)
        self._tables: dict[str, CsvTable] = {}
        self.sources: set[str] = set()
        self.counts = {table.name: 0 for table in tables}
        label = re.sub(r"[^A-Za-z0-9]", "", designs[-1].study.name).lower()
        (folder / "data").mkdir()
        for table in tables:
            path = folder / "data" / f"study-{label}_table-{table.name}_data.csv"
            file = files.enter_context(path.open("w", encoding="utf-8", newline=""))
            self._tables[table.name] = CsvTable(file, table, n_arms, codes.from_cell)

    def add(self, table: Table, row: Row) -> None:
        self._tables[table.name].add(row)
        self.counts[table.name] += 1
        if table is PARTICIPANTS:
            self.sources.add(row["source"])


@contextmanager
def write_dataset(
    out: Path,
    designs: Sequence[ExportedVersion],
    *,
    origin: str,
    erased: int = 0,
    study_secret: str | None = None,
    more_about_people: Sequence[Column] = (),
) -> Iterator[DatasetWriter]:
    """Yield a writer; the folder appears once the block succeeds.

    `origin` says where the data comes from. Only an export of the same origin is replaced.
    """
    newest = designs[-1]
    refuse_other_dataset(out, newest.study.name, origin)
    studies = [design.study for design in designs]
    codes = CodeRemover([study.recruitment for study in studies], study_secret)
    factors = factor_columns(studies)
    in_trials = [*factors, *carried_columns(studies)]
    added = {PARTICIPANTS: [*factors, *more_about_people], TRIALS: in_trials, PRACTICE: in_trials}
    tables = [replace(table, columns=(*table.columns, *added.get(table, ()))) for table in TABLES]
    with staged_folder(out) as folder:
        with ExitStack() as files:
            writer = DatasetWriter(folder, designs, tables, files, codes)
            yield writer
        manifest = {
            "format_version": FORMAT_VERSION,
            "software_version": __version__,
            "libraries": {"python": python_version()}
            | {name: version(name) for name in _LIBRARIES},
            "study": newest.study.name,
            "origin": origin,
            "erased": erased,
            "versions": [
                {
                    "number": design.number,
                    "file": f"study-v{design.number}.toml",
                    "design": f"design-v{design.number}.json",
                    "seed": design.seed,
                }
                for design in designs
            ],
        }
        texts = {
            "dataset_description.json": _json(
                codes.from_json(_description(designs, tables, writer.sources))
            ),
            MANIFEST: _json(manifest),
            "materials/study.toml": codes.from_toml(newest.source),
            **{
                f"materials/study-v{design.number}.toml": codes.from_toml(design.source)
                for design in designs
            },
            **{
                f"materials/design-v{design.number}.json": _frozen(design, codes)
                for design in designs
            },
            **headline_scripts({design.number: design.study for design in designs}),
            "documentation/codebook.md": codes.from_cell(codebook(newest.study, tables)),
        }
        _write_files(folder / "materials", designs, codes)
        for name, text in texts.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8", newline="\n")


def _most_arms(designs: Sequence[ExportedVersion]) -> int:
    plans = (plan for design in designs for plan in every_plan(design.study))
    return max(block.task.n_arms for plan in plans for block in plan.blocks)


def _write_files(materials: Path, designs: Sequence[ExportedVersion], codes: CodeRemover) -> None:
    """The newest version's lie beside study.toml. An older one's are kept where they differ."""
    newest = designs[-1].study.frozen.files
    for design in designs:
        home = materials if design is designs[-1] else materials / f"files-v{design.number}"
        for name, file in design.study.frozen.files.items():
            if design is designs[-1] or newest.get(name) != file:
                path = home / relative_path(name)
                path.parent.mkdir(parents=True, exist_ok=True)
                content = design.read_file(name)
                path.write_bytes(codes.from_table(content) if file.kind == "table" else content)


def _frozen(design: ExportedVersion, codes: CodeRemover) -> str:
    """Every setting and word, with the defaults of the release that stored it."""
    return _json(codes.from_json(design.study.model_dump(mode="json")))


def refuse_other_dataset(out: Path, study: str, origin: str) -> None:
    if not (out / "dataset_description.json").exists():
        return
    try:
        manifest = json.loads((out / MANIFEST).read_text(encoding="utf-8"))
        same = (manifest["study"].lower(), manifest["origin"]) == (study.lower(), origin)
    except (OSError, ValueError, KeyError, TypeError):
        same = False
    if not same:
        raise InputError(f"{out} holds another dataset, which would be lost. Give another --out.")


def _description(
    designs: Sequence[ExportedVersion], tables: Sequence[Table], sources: set[str]
) -> Row:
    study = designs[-1].study
    n_arms = _most_arms(designs)
    meanings: dict[str, str] = {}
    for table in tables:
        for column in table.expanded(n_arms):
            meanings.setdefault(column.name, column.meaning)
    description = study.description or "Choices in a bandit task with a robot's advice."
    if sources == {"simulated"}:
        description = f"SIMULATED DATA: no person took part. {description}"
    elif sources - {"human"}:
        description += " Some runs are simulated or tests: see the column `source`."
    return {
        "@context": "https://schema.org/",
        "@type": "Dataset",
        "name": study.name,
        "description": description,
        "variableMeasured": [
            {"@type": "PropertyValue", "name": name, "description": meaning}
            for name, meaning in meanings.items()
        ],
    }


def _json(value: Row) -> str:
    return json.dumps(value, indent=2, ensure_ascii=False) + "\n"
