"""An export as one xlsx workbook, in which whatever someone typed stays text."""

import csv
from collections.abc import Callable
from pathlib import Path
from typing import Any

from trustbandit import InputError
from trustbandit.columns import TABLES, Table
from trustbandit.formula_guard import unguard_words

EXCEL_ROWS = 1_048_576


def check_fits(table: str, n_rows: int) -> None:
    if n_rows >= EXCEL_ROWS:  # the header takes one
        raise InputError(
            f"The {table} table has {n_rows:,} rows, and an Excel sheet holds "
            f"{EXCEL_ROWS - 1:,}. Use the export instead: its CSV files have no such limit."
        )


def write_workbook(
    export: Path, counts: dict[str, int], out: Path, progress: Callable[[int, int], None]
) -> None:
    """A sheet for each table of an export, whose rows `counts` gives, and one for the codebook."""
    from xlsxwriter import Workbook

    for name, n_rows in counts.items():
        check_fits(name, n_rows)
    # Rows wait in temporary files. Those hold people's data, so they stay beside the workbook.
    options = {"constant_memory": True, "tmpdir": str(out.parent), "use_zip64": True}
    done, total = 0, sum(counts.values())
    with Workbook(str(out), options) as book:
        bold, as_text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        for table in TABLES:
            (path,) = (export / "data").glob(f"*_table-{table.name}_data.csv")
            with path.open(encoding="utf-8", newline="") as file:
                rows = csv.reader(file)
                header = next(rows)
                sheet, kinds = _add_sheet(book, table.name, header, bold), _kinds(table, header)
                for line, row in enumerate(rows, 1):
                    for place, (kind, cell) in enumerate(zip(kinds, row, strict=True)):
                        if cell:
                            _write(sheet, line, place, kind, cell, as_text)
                    progress(done + line, total)
            done += counts[table.name]
        _add_codebook(book, bold)


def _kinds(table: Table, header: list[str]) -> list[str]:
    by_name = {column.name: column.kind for column in table.expanded(len(header))}
    return [by_name.get(name, "words") for name in header]


def _add_sheet(book: Any, name: str, header: list[str], bold: Any) -> Any:
    sheet = book.add_worksheet(name)
    for place, title in enumerate(header):
        sheet.set_column(place, place, 30 if title.endswith("_at") else max(14, len(title) + 2))
    sheet.write_row(0, 0, header, bold)
    sheet.freeze_panes(1, 1)
    return sheet


def _write(sheet: Any, line: int, place: int, kind: str, cell: str, as_text: Any) -> None:
    if kind in ("integer", "number", "flag"):
        sheet.write_number(line, place, float(cell))
        return
    text = unguard_words(cell) if kind == "words" else cell
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for XML of its own, and write it unescaped.
        sheet.write_rich_string(line, place, text[0], text[1], text[2:], as_text)
    else:
        sheet.write_string(line, place, text, as_text)


def _add_codebook(book: Any, bold: Any) -> None:
    sheet = _add_sheet(book, "codebook", ["table", "column", "meaning"], bold)
    sheet.set_column(0, 1, 20)
    described = ((table, column) for table in TABLES for column in table.columns)
    for line, (table, column) in enumerate(described, 1):
        name = f"{column.name}_0, …" if column.per_arm else column.name
        sheet.write_row(line, 0, (table.name, name, column.meaning))
