"""From files, folders, instances and a reference file to the cases of a study."""

import contextlib
import dataclasses
import filecmp
import json
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import cloudpickle

from preheat.bridge.parameters import resolve
from preheat.bridge.problems.binding import Problem
from preheat.instances.base import Instance
from preheat.instances.errors import InputError, InputWarning
from preheat.instances.files.lookalike import REFERENCE, kinds_of, naming_lookalike
from preheat.instances.files.roles import GUESSED
from preheat.instances.files.source import name_of
from preheat.reports.study.reference import Listed, Reference, read_reference, recorded

Given: TypeAlias = Instance | str | os.PathLike[str]

_NO_INSTANCE = re.compile(r"(?i)\..*|(readme|licen[cs]e|copying)(\..*)?|.*\.(md|pdf|png|svg)")
_HELD_BYTES = 1 << 28  # beyond this, instances are read again when their turn comes


@dataclass(frozen=True)
class Case:
    identity: dict[str, Any]  # the result file's `instance`
    row: Listed | None  # None for an instance that was given in memory
    reference: Reference | None
    family: str | None
    held: bytes | None = None
    error: InputError | None = None
    sense: str | None = None  # None for a file that cannot be read

    def pickled(self, problem: Problem) -> bytes:
        """The instance, of which each run gets a fresh copy so that none inherits a cache."""
        if self.error:
            raise self.error
        if self.held:
            return self.held
        assert self.row
        instance = _read(problem, self.row)
        if problem.identify(instance) != self.identity:
            raise InputError("changed while the study ran", str(self.row.path))
        return bytes(cloudpickle.dumps(instance))


def collect_cases(
    problem: Problem,
    given: Iterable[Given],
    reference: str | os.PathLike[str] | None,
    options: Mapping[str, object],
    out: Path | None,
) -> list[Case]:
    """Each case once. A file that cannot be understood is a case whose runs will fail."""
    values = resolve(problem.options, options, f"{problem.name} option")
    fixed = {name: values[name] for name, value in options.items() if value is not None}
    rows = _rows_with(fixed, reference, problem) if reference else []
    collector = _Collector(problem, rows, fixed)
    given = list(given)
    for item in given:
        if not isinstance(item, str | os.PathLike):
            collector.add_instance(item)
        elif os.path.isdir(item):
            collector.add_folder(Path(item), out)
        elif os.path.exists(item):
            collector.add_file(Path(item))
        else:
            raise InputError("cannot be read: No such file or directory", os.fspath(item))
    if reference and not given:
        for row in rows:
            if not os.path.isfile(row.path):
                raise InputError(f"there is no file {row.path}", os.fspath(reference), row.line)
            collector.add_row(row)
    cases = list(collector.cases.values())
    if not cases:
        raise InputError("there are no cases: give files, folders or a reference file with some")
    errors = [case.error for case in cases if case.error]
    if len(errors) == len(cases):
        raise errors[0]
    for error in errors:
        warnings.warn(f"{error}; its runs count as failed", InputWarning, stacklevel=2)
    if reference and given and (unlisted := sum(not case.reference for case in cases)):
        cause = f"{os.fspath(reference)} has no value for {unlisted} of the {len(cases)} cases"
        warnings.warn(cause, InputWarning, stacklevel=2)
    return cases


def _rows_with(
    fixed: dict[str, Any], reference: str | os.PathLike[str], problem: Problem
) -> list[Listed]:
    """The reference file's rows that agree with the options of the whole study."""
    rows = [
        row
        for row in read_reference(reference, problem)
        if all(row.options.get(name, value) == value for name, value in fixed.items())
    ]
    # A row that is silent on an option which results leave out at its default means that default.
    # Its value is then that of another instance, and can serve only as a baseline.
    changed = {o.name for o in problem.options if not o.recorded_by_default}
    changed &= recorded(problem, fixed).keys()
    listed = {(row.path, *sorted(row.options.items())) for row in rows}
    kept, unstated = [], set[str]()
    for row in rows:
        whole = dataclasses.replace(row, options=row.options | fixed)
        if not (silent := changed - row.options.keys()):
            kept.append(whole)
        elif (row.path, *sorted(whole.options.items())) not in listed:
            if row.reference and row.reference.kind != "baseline":
                whole, unstated = dataclasses.replace(whole, reference=None), unstated | silent
            kept.append(whole)
    if unstated:
        cause = f"values that do not state {' and '.join(sorted(unstated))} hold for the default"
        warnings.warn(f"{os.fspath(reference)}: {cause}; they are not used", InputWarning, 2)
    return kept


class _Collector:
    def __init__(self, problem: Problem, rows: list[Listed], fixed: dict[str, Any]) -> None:
        self.cases: dict[str, Case] = {}
        self._problem, self._fixed, self._held = problem, fixed, 0
        self._rows: dict[str, list[Listed]] = {}
        for row in rows:
            self._rows.setdefault(name_of(row.path), []).append(row)

    def add_instance(self, instance: Instance) -> None:
        identity = self._problem.identify(instance)
        for name, value in self._fixed.items():
            if (own := getattr(instance, name)) != value:
                raise InputError(f"{instance.name} has {name} {own}, not {value}")
        rows = self._rows.get(instance.name, ())
        row = next((row for row in rows if self._case(row).identity == identity), None)
        known = (row.reference, row.family) if row else (None, None)
        sense = self._problem.sense_of(instance)
        self._add(Case(identity, row, *known, cloudpickle.dumps(instance), sense=sense))

    def add_folder(self, folder: Path, out: Path | None) -> None:
        if out and out.resolve() == folder.resolve():
            raise InputError("cannot hold both the cases and the study", str(folder))
        cases = [(path, case) for path in _files(folder, out) for case in self._found_in(path)]
        understood = {(path.parent, name_of(path)) for path, case in cases if not case.error}
        if not cases:
            raise InputError("holds no instance files", str(folder))
        for path, case in cases:
            # What has an instance's name and is none belongs to it, as its solution does.
            if not (case.error and (path.parent, name_of(path)) in understood):
                self._add(case)

    def add_file(self, path: Path) -> None:
        for case in self._cases_of(path):
            self._add(case)

    def add_row(self, row: Listed) -> None:
        self._add(self._case(row))

    def _add(self, case: Case) -> None:
        """Two files can be one instance; the reference may list either."""
        key = json.dumps(case.identity)
        if key not in self.cases or (case.reference and not self.cases[key].reference):
            self.cases[key] = case

    def _found_in(self, path: Path) -> list[Case]:
        """Among instances, a table may be one of them, or their values, or notes."""
        if path.suffix.lower() != ".csv":
            return self._cases_of(path)
        kinds = kinds_of(path)
        if kinds == [REFERENCE]:
            return []
        if any(kind.suits(self._problem.name) for kind in kinds):
            return self._cases_of(path)
        with warnings.catch_warnings(), contextlib.suppress(InputWarning):
            warnings.filterwarnings("error", f".*{GUESSED}", InputWarning)
            return [case for case in self._cases_of(path) if not case.error]
        return []

    def _cases_of(self, path: Path) -> list[Case]:
        """One for each row that lists this file or a copy of it, or else one."""
        rows = [
            dataclasses.replace(row, path=path)
            for row in self._rows.get(name_of(path), ())
            if os.path.isfile(row.path) and filecmp.cmp(row.path, path, shallow=False)
        ]
        return [self._case(row) for row in rows or [Listed(path, self._fixed)]]

    def _case(self, row: Listed) -> Case:
        try:
            instance = _read(self._problem, row)
        except InputError as error:
            identity = {"name": name_of(row.path), "sha256": None}
            identity |= recorded(self._problem, row.options)
            return Case(identity, row, row.reference, row.family, error=error)
        held = cloudpickle.dumps(instance) if self._held < _HELD_BYTES else None
        self._held += len(held or b"")
        identity, sense = self._problem.identify(instance), self._problem.sense_of(instance)
        return Case(identity, row, row.reference, row.family, held, sense=sense)


def _read(problem: Problem, row: Listed) -> Instance:
    options = resolve(problem.options, row.options)
    with naming_lookalike(row.path, problem.name):
        return problem.read(problem.open(row.path), **options)


def _files(folder: Path, out: Path | None) -> Iterator[Path]:
    """At any depth, in order, but for notes, pictures and the folders of studies."""
    for parent, folders, names in os.walk(folder):
        if Path(parent).resolve() == (out and out.resolve()) or (
            "runs" in folders and "runs.csv" in names
        ):
            folders.clear()
            continue
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        paths = (Path(parent, name) for name in sorted(names) if not _NO_INSTANCE.fullmatch(name))
        yield from filter(Path.is_file, paths)
