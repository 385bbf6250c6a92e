"""The rules file, and matching its rules to another table."""

import contextlib
import json
import shlex
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from preheat.instances.errors import InputError
from preheat.instances.files.cells import BLANKS, MISSING
from preheat.instances.files.reading import Hints
from preheat.instances.rules.columns import Column, class_of
from preheat.instances.rules.read import Sheet
from preheat.instances.rules.ruleset import RuleSet
from preheat.instances.rules.score import Score

FORMAT = 1


@dataclass(frozen=True)
class SavedRules:
    rules: RuleSet
    header: tuple[str, ...]  # of the training table, for matching by position

    def to_json(self, score: Score | None, settings: dict[str, Any]) -> str:
        fields = {"format": FORMAT, "accuracy": score and score.accuracy, **self.rules.as_json()}
        fields |= {"header": self.header, "score": score and asdict(score), "settings": settings}
        return json.dumps(fields, indent=1, ensure_ascii=False, allow_nan=False) + "\n"

    @classmethod
    def from_json(cls, stored: dict[str, Any], path: str) -> Self:
        try:
            return cls(RuleSet.from_json(stored), tuple(map(str, stored["header"])))
        except KeyError as error:
            raise InputError(f"not a rules file: {error} is missing", path) from None
        except (TypeError, AttributeError, ValueError, OverflowError) as error:
            raise InputError(f"not a rules file: {error}", path) from None

    def matched(
        self, sheet: Sheet, by_position: bool, named: Mapping[str, str] | None = None
    ) -> Sheet:
        """The sheet under the training table's names; it has every column that the rules use.

        `named` has the sheet's titles for some of those names. It is None while learning.
        """
        if by_position:
            sheet = sheet.renamed(self.header, self.rules.target)
        sheet = sheet.with_names(named or {}, self.header)
        if missing := [name for name in self.rules.columns if not sheet.has(name)]:
            table = sheet.table
            cause = (
                f"the rules need the missing column {', '.join(map(repr, missing))}; "
                f"the columns here are: {', '.join(table.header)}"
            )
            if named is not None:
                cause += f". Name it with --column {shlex.quote(f'{missing[0]}=NAME')}"
            if len(self.header) - len(table.header) in (0, 1):
                cause += ". If only the names differ, use --by-position"
            raise InputError(cause, table.path, table.header_line)
        return sheet

    def columns(self, sheet: Sheet) -> dict[str, Column]:
        columns = {}
        for name, seen in self.rules.columns.items():
            if seen is None:
                columns[name] = self._amounts(sheet, name)
                continue
            column = columns[name] = sheet.column_as(name, None, Hints())
            unseen = np.isnan(column.with_categories(seen).values) & ~np.isnan(column.values)
            new = [
                c for c in column.take(unseen).seen_categories() or () if c not in BLANKS | {"NA"}
            ]
            if new:
                shown = ", ".join(map(repr, new[:3])) + (", ..." if len(new) > 3 else "")
                note = f"new categories in column {name!r} count as unknown: {shown}"
                sheet.table.warn(note, int(unseen.argmax()))
        return columns

    def _amounts(self, sheet: Sheet, name: str) -> Column:
        kind, table = self.rules.kind_of(name), sheet.table
        hints, cells = table.hints or Hints(), table.cells(table.column(name))
        has_commas = any("," in cell for cell in cells)
        if (
            self.rules.styles is not None
            or hints.decimal
            or (has_commas and table.delimiter != ";")
        ):
            return sheet.column_as(name, kind, self.rules.style_of(name))
        # Rules without styles were learned when 1.200 was always 1.2, and their thresholds show it.
        as_then = replace(hints, decimal="comma" if has_commas else "point")
        column = Sheet(replace(table, hints=as_then)).column_as(name, kind, Hints())
        with contextlib.suppress(InputError):
            now = np.array(table.numbers(table.column(name), MISSING))
            for row in np.flatnonzero(np.abs(now - column.values) > 0)[:1].tolist():
                reading = f"{cells[row]!r} in column {name!r} is read as {column.values[row]:g}"
                table.warn(f"{reading}, as when these rules were learned; see --decimal", row)
        return column

    def score(self, sheet: Sheet) -> Score:
        """On the rows that have a class; one that the rules do not know is always missed."""
        known = self.rules.classes
        sheet = sheet.labelled(self.rules.target, known)
        actual = sheet.column_as(self.rules.target, None, Hints())
        unseen = actual.take(np.isnan(actual.with_categories(known, class_of).values))
        new = unseen.seen_categories() or ()
        if new:
            sheet.table.warn(f"the rules know the classes {', '.join(known)}, but not {new[0]!r}")
        labels = actual.with_categories(known + new, class_of).values.astype(np.intp)
        predicted = self.rules.predict(self.columns(sheet), len(labels))
        return Score.of(f"the rows of {sheet.table.path}", known + new, labels, predicted)
