"""SPSS and Stata files. Values are read as their codes, and their labels are kept beside them."""

import io
from dataclasses import replace

from trustbandit.errors import InputError

from .limits import check_shape
from .sheet import Sheet
from .typed import as_text, cell_text, typed_sheet


def read_spss_or_stata(name: str, data: bytes) -> Sheet:
    import pyreadstat

    program = "SPSS" if data.startswith(b"$FL") else "Stata"
    read = pyreadstat.read_sav if program == "SPSS" else pyreadstat.read_dta
    try:
        _, about = read(io.BytesIO(data), metadataonly=True, output_format="dict")
        check_shape(name, about.number_rows or 0, about.number_columns or 0)
        # The codes that the file declares as missing become empty cells.
        values, about = read(io.BytesIO(data), output_format="dict")
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise InputError(
            f"{name} is a damaged {program} file ({error}). Save it again, or as CSV."
        ) from None
    sheet = typed_sheet(name, list(values), [as_text(column) for column in values.values()], 1)
    labels = {
        header: {cell_text(code): label for code, label in by_code.items()}
        for header, by_code in about.variable_value_labels.items()
    }
    return replace(sheet, labels=labels)
