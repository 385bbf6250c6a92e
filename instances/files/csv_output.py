"""The one writer of CSV, which keeps users' text from becoming a spreadsheet's formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_SIGNED_NUMBER = re.compile(r"[+-][.,]?[0-9][0-9.,]*([eE][+-]?[0-9]+)?%?")


def csv_text(rows: Iterable[Sequence[object]], delimiter: str = ",") -> str:
    """Text that begins like a formula gets an apostrophe. A number such as -5 stays as it is."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerows(map(_guarded, row) for row in rows)
    return text.getvalue()


def _guarded(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return cell if _SIGNED_NUMBER.fullmatch(cell) else f"'{cell}"
    return cell
