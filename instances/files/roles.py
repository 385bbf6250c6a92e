"""Which column of a table plays which role, such as the demand or an end of an edge.

What the user says comes first. Next comes a guess that has only one reading, by the titles or else
by the cells. Anything else is an error that lists the columns and prints the option to add.
"""

import itertools
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from preheat.instances.errors import InputError, unknown_name
from preheat.instances.files.reading import some_of
from preheat.instances.files.table import Table

Assignment: TypeAlias = dict[str, int]  # columns by their roles: one reading of a table

_MOST_READINGS, _MOST_SUGGESTED, _MOST_LISTED = 200, 4, 30

GUESSED = "no title settles it, so the cells decide"  # in the warning about a guess


class Roles:
    """The roles of one table's columns, as far as they are settled."""

    def __init__(self, table: Table, known: Sequence[str]) -> None:
        self.table = table
        self.columns: Assignment = {}
        self._guessed: Assignment = {}
        for role, name in table.hints.named_columns.items() if table.hints else ():
            if role not in known:
                raise InputError(unknown_name("column role", role, known).cause, table.path)
            column = table.column(name)
            for other in (other for other, at in self.columns.items() if at == column):
                raise table.error(f"column {name!r} cannot be both {other} and {role}")
            self.columns[role] = column

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def __getitem__(self, role: str) -> int:
        return self.columns[role]

    def free(self, columns: Iterable[int] | None = None) -> list[int]:
        """Those of these columns, or of all, that have no role yet."""
        taken = set(self.columns.values())
        columns = range(len(self.table.header)) if columns is None else columns
        return [at for at in columns if at not in taken]

    def readings(self, candidates: Mapping[str, Iterable[int]]) -> list[Assignment]:
        """The ways to give each role a column of its own. A settled role keeps the one it has."""
        choices = [
            [self[role]] if role in self else self.free(columns)
            for role, columns in candidates.items()
        ]
        distinct = (way for way in itertools.product(*choices) if len(set(way)) == len(way))
        ways = itertools.islice(distinct, _MOST_READINGS)
        return [dict(zip(candidates, way, strict=True)) for way in ways]

    def take(self, readings: Sequence[Assignment]) -> bool:
        """Take the first of some readings that the titles rank; False if there is none."""
        self.columns |= readings[0] if readings else {}
        return bool(readings)

    def guess(self, readings: Sequence[Assignment], what: str, otherwise: str = "") -> bool:
        """Take the only reading that the cells allow; False if there is none.

        Several are an error, which says `what` was sought and what to do `otherwise`.
        """
        if len(readings) > 1:
            raise self.refusal(what, readings, otherwise)
        for reading in readings:
            self._guessed |= {role: at for role, at in reading.items() if role not in self}
        return self.take(readings)

    def refusal(
        self, what: str, readings: Sequence[Mapping[str, int | None]], otherwise: str = ""
    ) -> InputError:
        """The error that suggests these readings. None is a column for the user to name."""
        table = self.table
        if table.has_header:
            titles = (
                repr(title[:40]) if title else str(n) for n, title in enumerate(table.header, 1)
            )
        else:
            titles = (f"{n} ({cell[:20]!r})" for n, cell in enumerate(table.rows[0], 1))
        options = list(dict.fromkeys(self.option(self._open(way)) for way in readings))
        more = " or the like" if len(options) > _MOST_SUGGESTED else ""
        return table.error(
            f"cannot tell {what}; the columns are {some_of(titles, _MOST_LISTED)}; "
            f"add {' or '.join(options[:_MOST_SUGGESTED])}{more}{otherwise and f', or {otherwise}'}"
        )

    def warn_of_guesses(self, plain: Iterable[str] = ()) -> None:
        """Say what was guessed. The `plain` roles go unsaid where every column has a role."""
        if not self._guessed or (not self.free() and set(self._guessed) <= set(plain)):
            return
        taken = ", ".join(f"{self.title(at)} as {role}" for role, at in self._guessed.items())
        self.table.warn(
            f"{GUESSED}: {taken}; confirm or change that with {self.option(self._guessed)}"
        )

    def title(self, column: int) -> str:
        title = self.table.header[column]
        return repr(title) if title and self.table.has_header else f"column {column + 1}"

    def option(self, reading: Mapping[str, int | None]) -> str:
        """What to type for this reading: flags for a file, and a keyword for a DataFrame."""
        names = {role: "NAME" if at is None else self._name(at) for role, at in reading.items()}
        if self.table.path is None:
            return f"column={names}"
        return " ".join(f"--column {_quoted(f'{role}={name}')}" for role, name in names.items())

    def _open(self, reading: Mapping[str, int | None]) -> dict[str, int | None]:
        return {role: at for role, at in reading.items() if role not in self}

    def _name(self, column: int) -> str:
        """The title, or the position where the title would not lead back to the column."""
        title = self.table.header[column]
        is_plain = self.table.has_header and re.fullmatch(r"[^=\n\t]+", title)
        return title if is_plain and self.table.header.count(title) == 1 else str(column + 1)


def _quoted(argument: str) -> str:
    return argument if re.fullmatch(r"[\w=.-]+", argument) else shlex.quote(argument)
