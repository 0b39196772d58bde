"""Workbooks: Excel's xlsx and xls, and OpenDocument's ods."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import islice
from typing import Any

from trustbandit.errors import InputError

from . import header as headers
from .choosing import choose_table
from .limits import MAX_WORKBOOK_MB, check_shape, check_size
from .settings import SheetSettings
from .sheet import Sheet
from .typed import cell_text

# A formula without a stored result would be read as an empty cell.
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_LEADING_ZEROS = re.compile("00+")

# Each sheet's title, and a way to go through its rows from the top.
Pages = dict[str, Callable[[], Iterable[list[str]]]]


def read_workbook(name: str, data: bytes, known: set[str], settings: SheetSettings) -> Sheet:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops; only values matter here.
            warnings.simplefilter("ignore")
            pages = _xlsx_pages(data) if _is_xlsx(name, data) else _other_pages(name, data)
            return _read(name, pages, known, settings)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged file can set off anything, even a Rust panic.
        raise InputError(
            f"{name} is damaged, has a password or is not a workbook ({error}). Save it as xlsx "
            "or CSV."
        ) from None


def _is_xlsx(name: str, data: bytes) -> bool:
    """Also refuses a workbook that is too large, or was never calculated."""
    if not data.startswith(b"PK"):
        check_size(name, len(data), MAX_WORKBOOK_MB, "Save it as CSV.")
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unzipped = sum(member.file_size for member in archive.infolist())
        check_size(f"{name}, unzipped,", unzipped, MAX_WORKBOOK_MB, "Save it as CSV.")
        for member in archive.namelist():
            if "worksheets/" in member and (found := _UNCALCULATED.search(archive.read(member))):
                raise InputError(
                    f"{name}, cell {found[1].decode()} holds a formula that was never calculated. "
                    "Open the workbook in a spreadsheet and save it."
                )
        return not {"content.xml", "xl/workbook.bin"} & set(archive.namelist())


def _xlsx_pages(data: bytes) -> Pages:
    """openpyxl is slower than calamine, but tells number formats and failed formulas."""
    import openpyxl

    def rows(page: Any) -> Iterator[list[str]]:
        # Some programs state a wrong size, which would cut the table short.
        page.reset_dimensions()
        return ([_shown(cell) for cell in row] for row in page.iter_rows())

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return {page.title: partial(rows, page) for page in book.worksheets}


def _shown(cell: Any) -> str:
    """A cell's full value, with the zeros of an ID that is formatted to show as 007."""
    if type(cell.value) is int and _LEADING_ZEROS.fullmatch(cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return cell_text(cell.value)


def _other_pages(name: str, data: bytes) -> Pages:
    from python_calamine import CalamineWorkbook

    @cache
    def cells(title: str) -> list[list[Any]]:
        page = book.get_sheet_by_name(title)
        check_shape(name, page.total_height, page.total_width)
        return page.to_python(skip_empty_area=False)

    def rows(title: str) -> Iterator[list[str]]:
        return (list(map(cell_text, row)) for row in cells(title))

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {title: partial(rows, title) for title in book.sheet_names}


def _read(name: str, pages: Pages, known: set[str], settings: SheetSettings) -> Sheet:
    def records(title: str) -> Iterator[list[str]]:
        for number, record in enumerate(pages[title]()):
            while record and not record[-1]:
                record.pop()
            check_shape(name, number, len(record))
            yield record

    samples = {
        title: list(islice(records(title), headers.SAMPLE_ROWS))
        for title in pages
        if any(map(any, records(title)))
    }
    if not samples:
        raise headers.empty_file(name)
    fitting = {
        title: any(headers.known_names(record, known) > 1 for record in sample)
        for title, sample in samples.items()
    }
    title, notes = choose_table(name, "sheet", fitting, settings)
    header, skip, found = headers.split_sample(name, samples[title], known)
    sheet = headers.gather(name, header, islice(records(title), skip, None), skip + 1, _padded)
    return sheet.noting(notes + found)


def _padded(_row: int, record: list[str], header: list[str]) -> list[str]:
    return (record + [""] * len(header))[: len(header)]
