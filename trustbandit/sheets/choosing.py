"""Which to read, where a file holds several tables: sheets, R objects or lists of records."""

from collections.abc import Mapping

from trustbandit.errors import InputError, suggest

from .settings import SheetSettings
from .sheet import clean, header_key, listed, quoted


def choose_table(
    name: str, noun: str, fitting: Mapping[str, bool], settings: SheetSettings
) -> tuple[str, list[str]]:
    """A title and its notes. `fitting` says of each table whether its columns look right."""
    if settings.sheet is not None:
        wanted = clean(settings.sheet).casefold()
        titles = {clean(title).casefold(): title for title in fitting}
        # A nested table may go by the end of its path.
        ending = [title for folded, title in titles.items() if folded.endswith(f".{wanted}")]
        if wanted in titles or len(ending) == 1:
            return titles.get(wanted) or ending[0], []
        raise InputError(
            f"{name} has no {noun} {quoted(settings.sheet)}. {suggest(settings.sheet, fitting)}"
        )
    if len(fitting) == 1:
        return next(iter(fitting)), []
    likely = [title for title in fitting if header_key(title.rpartition(".")[2]) == "trials"]
    likely = likely or [title for title, fits in fitting.items() if fits]
    if len(likely) == 1:
        return likely[0], [f"Of the {noun}s in {name}, only {quoted(likely[0])} was read."]
    raise InputError(
        f"{name} has several {noun}s: {listed(fitting)}. {settings.remedies.several_sheets}"
    )
