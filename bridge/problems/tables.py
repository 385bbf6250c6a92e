"""The options of every problem that reads tables."""

import functools

from preheat.bridge.parameters import Parameter
from preheat.instances.files.reading import DECIMALS, column_text


class ColumnsParameter(Parameter):
    """An option that is given once for each role. Its value is one text that holds them all."""

    def parse(self, given: object) -> str | None:
        return column_text(given)


# Results and comparisons leave these out while they have their defaults.
optional = functools.partial(Parameter, recorded_by_default=False)

DECIMAL = optional(
    "decimal", str, None, "point or comma, where 1.200 could be either", choices=DECIMALS
)
SHEET = optional("sheet", str, None, "a workbook's sheet; the likeliest by default")
HEADER = optional("header", int, None, "the row that has a table's titles, or 0 for none", 0)
COLUMN = ColumnsParameter(
    "column",
    str,
    None,
    "say which column plays a role, as in demand=Crates or from=2",
    recorded_by_default=False,
)
TABLE_OPTIONS = (COLUMN, HEADER, SHEET)
