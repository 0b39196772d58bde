"""Reading payment files, and the database with payments that the first release left."""

import csv
import gzip
from pathlib import Path

# Scripted runs under made-up Prolific IDs, at commit 2b4c9d3. Number 1 finished and was listed.
# 2 was listed after timing out, and then finished. 3 was listed and then erased. "test" was listed.
# 4 finished afterwards, and 5 is in the middle of a run.
FORMAT_1_PAID = Path(__file__).parents[1] / "fixtures" / "format-1-paid"


def write_format_1_database(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.decompress((FORMAT_1_PAID / "trustbandit.db.gz").read_bytes()))
    return path


def sheet(folder):
    (path,) = folder.glob("*-sheet.csv")
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def lists(folder, kind):
    return [path.read_text().splitlines() for path in sorted(folder.glob(f"*-{kind}-*"))]


def bytes_in(folder):
    return b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())
