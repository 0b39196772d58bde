"""Where each row of a sheet stands in the user's files, so that a message can point there."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np


@dataclass(frozen=True)
class Origins:
    # Row numbers as a spreadsheet shows them, counting titles, the header and empty rows.
    rows: np.ndarray
    unit: str = "row"
    # Where several files were joined: their names, and each row's index into them.
    file_names: tuple[str, ...] = ()
    files: np.ndarray | None = None
    # Where one row of the file holds many trials: which of them, from 1.
    items: np.ndarray | None = None

    def take(self, chosen: np.ndarray) -> Self:
        """The origins of the rows chosen, by a mask or by position."""
        return replace(
            self,
            rows=self.rows[chosen],
            files=None if self.files is None else self.files[chosen],
            items=None if self.items is None else self.items[chosen],
        )

    def describe(self, name: str, position: int | np.integer) -> str:
        """Such as: t.csv, row 7. `name` is the sheet's own."""
        file = name if self.files is None else self.file_names[self.files[position]]
        item = "" if self.items is None else f", trial {self.items[position]}"
        return f"{file}, {self.unit} {self.rows[position]}{item}"
