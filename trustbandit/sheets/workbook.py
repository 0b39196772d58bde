"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from trustbandit.errors import InputError, suggest

from . import header as headers
from .limits import MAX_WORKBOOK_MB, check_shape, check_size
from .settings import SheetSettings
from .sheet import Sheet, clean, header_key, listed, quoted
from .typed import cell_text

# A formula without a stored result would be read as an empty cell.
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_LEADING_ZEROS = re.compile("00+")


def read_workbook(name: str, data: bytes, known: set[str], settings: SheetSettings) -> Sheet:
    import openpyxl

    try:
        _check_archive(name, data)
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops; only values matter here.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            page, notes = _choose(name, book.worksheets, known, settings)
            return _read_page(name, page, known, notes)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged file sets off.
        raise InputError(
            f"{name} is damaged or is not an xlsx workbook ({error}). Save it as xlsx or CSV."
        ) from None


def _check_archive(name: str, data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unzipped = sum(member.file_size for member in archive.infolist())
        check_size(f"{name}, unzipped,", unzipped, MAX_WORKBOOK_MB, "Save it as CSV.")
        for member in archive.namelist():
            if "worksheets/" in member and (found := _UNCALCULATED.search(archive.read(member))):
                raise InputError(
                    f"{name}, cell {found[1].decode()} holds a formula that was never calculated. "
                    "Open the workbook in a spreadsheet and save it."
                )


def _choose(
    name: str, pages: list[Any], known: set[str], settings: SheetSettings
) -> tuple[Any, list[str]]:
    for page in pages:
        # Some programs state a wrong size, which would cut the table short.
        page.reset_dimensions()
    if (wanted := settings.sheet) is not None:
        for page in pages:
            if clean(page.title).casefold() == clean(wanted).casefold():
                return page, []
        titles = [page.title for page in pages]
        raise InputError(f"{name} has no sheet {quoted(wanted)}. {suggest(wanted, titles)}")
    filled = [page for page in pages if any(map(any, _records(name, page)))]
    if not filled:
        raise headers.empty_file(name)
    if len(filled) == 1:
        return filled[0], []
    fitting = [page for page in filled if header_key(page.title) == "trials"] or [
        page
        for page in filled
        if any(
            headers.known_names(record, known)
            for record in islice(_records(name, page), headers.SAMPLE_ROWS)
        )
    ]
    if len(fitting) == 1:
        return fitting[0], [f"Of the sheets in {name}, only {quoted(fitting[0].title)} was read."]
    raise InputError(
        f"{name} has several sheets: {listed(page.title for page in filled)}. "
        + settings.remedies.several_sheets
    )


def _read_page(name: str, page: Any, known: set[str], notes: list[str]) -> Sheet:
    records = _records(name, page)
    sample = list(islice(records, headers.SAMPLE_ROWS))
    if not sample:
        raise headers.empty_file(name)
    at = headers.find_header(sample, known)
    width = len(sample[at])
    body = ((record + [""] * width)[:width] for record in chain(sample[at + 1 :], records))
    notes = notes + headers.title_notes(name, sample[:at])
    return headers.sheet_of(name, sample[at], headers.gather(name, width, body), at + 2, notes)


def _records(name: str, page: Any) -> Iterator[list[str]]:
    for number, row in enumerate(page.iter_rows()):
        record = [_shown(cell) for cell in row]
        while record and not record[-1]:
            record.pop()
        check_shape(name, number, len(record))
        yield record


def _shown(cell: Any) -> str:
    """A cell's full value, with the zeros of an ID that is formatted to show as 007."""
    if type(cell.value) is int and _LEADING_ZEROS.fullmatch(cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return cell_text(cell.value)
