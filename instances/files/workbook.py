"""One sheet of an Excel workbook as a table."""

import datetime
import io
import itertools
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from preheat.instances.errors import InputError, InputWarning, located, unknown_name
from preheat.instances.files.cells import text_of
from preheat.instances.files.headers import familiarity, header_index
from preheat.instances.files.numerals import numeral
from preheat.instances.files.reading import Hints
from preheat.instances.files.source import Content
from preheat.instances.files.table import MAX_CELLS, SAMPLE_ROWS, Record, Table, tabulate
from preheat.instances.files.unpacking import require_modest


def is_workbook(content: Content) -> bool:
    """Raises InputError for the old .xls format, which is not read."""
    if content.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or encrypted workbook; save it as .xlsx or CSV", content.path)
    return content.data.startswith(b"PK\x03\x04")


def read_workbook(content: Content, hints: Hints) -> Table:
    # A cell that holds a number comes with a decimal point, whatever the sheet shows.
    hints = replace(hints, decimal=hints.decimal or "point")
    return tabulate(content.path, workbook_records(content, hints), hints=hints)


def workbook_records(content: Content, hints: Hints) -> list[Record]:
    """The named sheet, or the likeliest one. Formulas give their saved values."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles that openpyxl leaves out
            chosen, titles, records = _read_sheet(content, hints)
    except InputError as error:
        raise InputError(error.cause, content.path) from None
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"is not a readable xlsx workbook ({error})", content.path) from None
    if hints.sheet is None and len(titles) > 1 and records:
        note = f"reading sheet {chosen!r} of {', '.join(titles)}; --sheet chooses another"
        warnings.warn(located(note, content.path, None), InputWarning, stacklevel=2)
    margin = min((next(i for i, c in enumerate(row) if c) for _, row in records), default=0)
    width = max((len(row) for _, row in records), default=0)
    if width * len(records) > MAX_CELLS:
        raise InputError(f"the sheet spans more than {MAX_CELLS:,} cells", content.path)
    return [(line, row[margin:] + ("",) * (width - len(row))) for line, row in records]


def _read_sheet(content: Content, hints: Hints) -> tuple[str, list[str], list[Record]]:
    import openpyxl

    stream = io.BytesIO(content.data)
    unpacked = sum(part.file_size for part in zipfile.ZipFile(stream).infolist())
    require_modest(len(content.data), unpacked, content.path)
    sheets = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
    titles = [page.title for page in sheets if page.sheet_state == "visible"]
    if hints.sheet is not None and hints.sheet not in titles:
        raise unknown_name("sheet", hints.sheet, titles)
    pages = [page for page in sheets if page.title in ([hints.sheet] if hints.sheet else titles)]
    if len(pages) > 1:
        samples = [list(itertools.islice(_records(page), SAMPLE_ROWS)) for page in pages]
        merits = [_merit(sample, samples, hints) for sample in samples]
        pages = [pages[merits.index(max(merits))]]
    return (pages[0].title, titles, list(_records(pages[0]))) if pages else ("", titles, [])


def _merit(sample: list[Record], samples: list[list[Record]], hints: Hints) -> tuple[int, ...]:
    """The sheet to read has the columns that are sought, and is no page of notes."""
    if not sample:
        return ()
    start = header_index(sample)
    named, is_usual = max(familiarity(row, hints) for _, row in sample[: start + 2])
    cells = [cell for _, row in sample for cell in row if cell]
    has_prose = any(len(cell.split()) > 2 for cell in cells) or len(sample) == 1
    is_notes = has_prose and 4 * sum(map(bool, map(numeral, cells))) < len(cells)
    is_notes &= (
        len(sample) < max(map(len, samples)) or max(sum(map(bool, row)) for _, row in sample) < 3
    )
    # A glossary lists another sheet's titles in its first column.
    terms = {next(filter(None, row)) for _, row in sample}
    headers = (other[header_index(other)][1] for other in samples if other and other is not sample)
    is_glossary = any(len(terms.intersection(header)) > 1 for header in headers)
    is_glossary &= not any(numeral(cell) for cell in cells)
    return not is_glossary, named, is_usual, not is_notes


def _records(page: Any) -> Iterator[Record]:
    page.reset_dimensions()  # some programs declare them wrongly
    cells = 0
    for line, values in enumerate(page.iter_rows(values_only=True), 1):
        cells += len(values) + 1
        if cells > MAX_CELLS:
            raise InputError(f"the sheet spans more than {MAX_CELLS:,} cells")
        if any(row := tuple(map(_text, values))):
            yield line, row


def _text(value: object) -> str:
    text = unicodedata.normalize("NFC", text_of(value))
    return text.removesuffix(" 00:00:00") if isinstance(value, datetime.datetime) else text
