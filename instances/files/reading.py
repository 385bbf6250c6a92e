"""What the user may say about a table, and how the table was then understood."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

from preheat.instances.errors import InputError, unknown_name

DECIMALS, DATE_ORDERS = ("point", "comma"), ("dmy", "mdy")
ColumnNames: TypeAlias = Mapping[str, str | int] | list[str] | str


@dataclass(frozen=True)
class Hints:
    """Answers to what a table may leave open.

    `decimal` and `date_order` count only where the cells do not tell. `sought` and `usual_titles`
    come from the reader, and help to choose among sheets and among rows of titles.
    """

    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    header: int | None = None  # its line, or 0 for none
    column: str | None = None  # as `column_text` gives it
    sought: tuple[str, ...] = ()  # columns that the table has to have
    usual_titles: frozenset[str] = frozenset()  # as `plain_title` gives them

    def __post_init__(self) -> None:
        for name, choices in (("decimal", DECIMALS), ("date_order", DATE_ORDERS)):
            if (given := getattr(self, name)) not in (None, *choices):
                raise unknown_name(name.replace("_", " "), str(given), choices)
        if self.header is not None and not (isinstance(self.header, int) and self.header >= 0):
            raise InputError(f"header must be a row's number, or 0 for none, not {self.header!r}")

    @property
    def named_columns(self) -> dict[str, str]:
        """The user's name for the column of each role."""
        return dict(_pairs(self.column)) if self.column else {}

    def naming(self, **names: str | None) -> Self:
        """With more columns named, by options such as `cost` that stand for one role."""
        more = [f"{role}={name}" for role, name in names.items() if name is not None]
        return replace(self, column=column_text([*filter(None, [self.column]), *more]))

    def require_none_for(self, kind: str, path: str) -> None:
        if self.column or self.header is not None:
            raise InputError(f"is {kind}; --column and --header are for tables", path)

    @property
    def decimal_mark(self) -> str | None:
        return {"point": ".", "comma": ","}.get(self.decimal or "")


def column_text(given: object) -> str | None:
    """One spelling, `from=A, to=B`, for a dictionary of roles or one or more texts ROLE=NAME."""
    if given is None:
        return None
    if isinstance(given, Mapping):
        pairs = [(str(role).strip().lower(), str(name).strip()) for role, name in given.items()]
    else:
        texts = given if isinstance(given, list | tuple) else [given]
        pairs = [pair for text in texts for pair in _pairs(str(text))]
    names: dict[str, str] = {}
    for role, name in pairs:
        if names.setdefault(role, name) != name:
            raise InputError(f"{role} is given two columns, {names[role]!r} and {name!r}")
    return ", ".join(f"{role}={name}" for role, name in sorted(names.items())) or None


def role_and_name(text: str) -> tuple[str, str]:
    role, _, name = map(str.strip, unicodedata.normalize("NFC", text).partition("="))
    if not (role and name):
        raise InputError(f"--column takes ROLE=NAME, not {text!r}")
    return role, name


def _pairs(text: str) -> list[tuple[str, str]]:
    parts = map(role_and_name, re.split(r",(?= ?[a-z_]+=)", text))
    return [(role.lower(), name) for role, name in parts]


@dataclass(frozen=True)
class Reading:
    """One line for the summary, and the options with which the file was read."""

    line: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def details(self) -> dict[str, str]:
        return {"reading": self.line} if self.line else {}


class ReadingOption:
    """An instance's attribute that shows one option of its `reading`, for the result file."""

    def __init__(self, default: object = None) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: type) -> Any:
        return self if instance is None else instance.reading.options.get(self._name, self._default)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(names: Iterable[object], most: int, joint: str = ", ") -> str:
    """The names, or of more than `most` the first ones and the last."""
    texts = list(map(str, names))
    if len(texts) > most:
        texts[most - 1 : -1] = [f"({len(texts) - most:,} more)"]
    return joint.join(texts)
