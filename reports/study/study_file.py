"""A study file: the arguments of `compare`, in TOML."""

import contextlib
import glob
import os
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from preheat.bridge.parameters import Parameter
from preheat.bridge.problems import problem_named
from preheat.bridge.problems.tables import COLUMN
from preheat.instances.errors import InputError, unknown_name
from preheat.instances.files.locator import Locator
from preheat.instances.files.source import open_source
from preheat.reports.study import plan
from preheat.reports.study.entrant import AnyEntrant, Entrant
from preheat.reports.study.programs.command import Program
from preheat.reports.study.published import Published
from preheat.reports.study.reference import column_name

_TIME_LIMIT = Parameter("time_limit", float, None, "", 0)
_SIMPLE = (
    _TIME_LIMIT,
    Parameter("iterations", int, None, "", 1),
    Parameter("jobs", int, None, "", 1),
    Parameter("threads", int, None, "", 1),
    Parameter("scheduler", str, None, ""),
    Parameter("family", str, None, ""),
    Parameter("retry_failed", bool, None, ""),
)
_KEYS = ("problem", "cases", "reference", "out", "method", "seeds", "param")
# TOML gives a key at the end of the file to the last method, which its author rarely means.
_STUDY_WIDE = {*_KEYS, *(p.name for p in _SIMPLE)} - {"param", "time_limit", "iterations"}
_PLURALS = {"methods": "method", "params": "param"}  # as the keywords of `compare` have them
_KINDS = {
    "method": (),  # its further keys are parameters
    "command": ("time_limit", "version"),
    "published": ("columns",),
}
_VARIABLE = re.compile(r"\$(?:([A-Za-z_]\w*)|\{(\w+)\})")


def read_study(path: str | os.PathLike[str], time_limit: float | None = None) -> dict[str, Any]:
    """The keywords for `compare`. A `time_limit` takes the place of the file's shared one."""
    source = open_source(path)
    try:
        tables = tomllib.loads(source.text)
    except (ValueError, RecursionError) as error:
        cause = str(error).partition(" (at ")[0]
        line = re.search(r"\(at line (\d+)", str(error))
        raise source.error(
            f"not TOML: {cause}", int(line[1]) if line else source.last_line
        ) from None
    return _Reader(Path(path), Locator(source)).keywords(tables, time_limit)


class _Reader:
    def __init__(self, path: Path, locator: Locator) -> None:
        self._file, self._locator = path, locator

    def keywords(self, tables: dict[str, Any], time_limit: float | None) -> dict[str, Any]:
        with self._at():
            given = _by_plain_key(tables)
        with self._at("problem"):
            if "problem" not in given:
                raise InputError('the problem is missing, as in problem = "mip"')
            self._problem = problem_named(_text("problem", given["problem"]))
        simple = {parameter.name: parameter for parameter in (*_SIMPLE, *self._problem.options)}
        read: dict[str, Any] = {"problem": self._problem.name, "out": self._usual_folder()}
        for key, value in given.items():
            with self._at(key):
                if simple.get(key) is COLUMN:
                    read[key] = COLUMN.parse(value)
                elif key in simple:
                    read[key] = simple[key].parse(_single(key, value))
                elif key == "cases":
                    read[key] = [path for one in _listed(value) for path in self._cases(one)]
                elif key in ("reference", "out"):
                    read[key] = self._path(_text(key, value))
                elif key == "seeds":
                    read[key] = plan.parse_seeds(value)
                elif key == "param":
                    read["params"] = _parameters(value)
                elif key not in _KEYS:
                    raise unknown_name("key", key, [*_KEYS, *simple])
                if key == "family":
                    plan.parse_family(read[key])
        if time_limit is not None:
            read["time_limit"] = _TIME_LIMIT.parse(time_limit)
        if "method" in given:
            read["methods"] = self._methods(_listed(given["method"]), read)
        return read

    def _usual_folder(self) -> Path:
        return self._file.with_suffix("" if self._file.suffix else ".study")

    def _methods(self, tables: list[Any], read: dict[str, Any]) -> list[AnyEntrant]:
        shared = {key: read.get(key) for key in ("time_limit", "iterations")}
        shared |= read.get("params", {})
        entrants: list[AnyEntrant] = []
        for index, table in enumerate(tables):
            with self._at(method=index):
                given = _by_plain_key(table if isinstance(table, dict) else {"method": table})
                entrant = self._method(given, shared)
                if any(entrant.label == other.label for other in entrants):
                    raise InputError(f"two methods are called {entrant.label!r}; add a label")
                if not isinstance(entrant, Published):
                    entrant.settings(self._problem, 0, 1, None)
                entrants.append(entrant)
        return entrants

    def _method(self, given: dict[str, Any], shared: dict[str, Any]) -> AnyEntrant:
        label = _text("label", given.pop("label")) if "label" in given else None
        kinds = [kind for kind in _KINDS if kind in given]
        if not kinds and given:
            raise unknown_name("key", next(iter(given)), _KINDS)
        if len(kinds) != 1:
            raise InputError("a method needs exactly one of the keys method, command and published")
        kind, value = kinds[0], given.pop(kinds[0])
        for key in given:
            if key in _STUDY_WIDE:
                raise InputError(f"{key} is for the whole study; put it above the first method")
            if kind != "method" and key not in _KINDS[kind]:
                raise unknown_name("key", key, ["label", kind, *_KINDS[kind]])
        if kind == "method":
            own = _parameters(given.pop("param", {})) | _parameters(given)
            return Entrant.parse(_text(kind, value), shared, own, label)
        if kind == "published":
            path, columns = self._path(_text(kind, value)), given.get("columns", {})
            if not isinstance(columns, dict):
                raise InputError('columns must be a table, as in columns = { value = "GRASP" }')
            titles = {name: _text(name, title) for name, title in _by_plain_key(columns).items()}
            return Published(label or titles.get("value") or path.stem, path, titles)
        if not isinstance(value, list) or not value:
            raise InputError('command must be a list of words, as in ["./search", "{file}"]')
        words = tuple(str(_single("a word of the command", word)) for word in value)
        limit = given.get("time_limit", shared["time_limit"])
        return Program(
            label or " ".join(word for word in words if "{" not in word) or "command",
            words,
            self._file.parent,
            None if limit is None else _TIME_LIMIT.parse(limit),
            str(_single("version", given["version"])) if "version" in given else None,
        )

    def _cases(self, value: object) -> list[Path]:
        """A name that exists stands for itself, whatever characters it has."""
        text = _text("cases", value)
        if (path := self._path(text)).exists():
            return [path]
        pattern = _expanded(text, glob.escape)
        matches = sorted(glob.glob(pattern, root_dir=self._file.parent, recursive=True))
        if not matches:
            raise InputError(f"there is no file or folder {path}")
        return [self._file.parent / match for match in matches]

    def _path(self, text: str) -> Path:
        literal = self._file.parent / text
        return literal if literal.exists() else self._file.parent / _expanded(text, str)

    @contextlib.contextmanager
    def _at(self, key: str = "", method: int | None = None) -> Iterator[None]:
        """Point an error at the line of a key, or of a method."""
        try:
            yield
        except InputError as error:
            place = ("", 0, key) if method is None else ("method", method, "")
            raise self._locator.error(str(error), place) from None


def _expanded(text: str, quote: Callable[[str], str]) -> str:
    """With $NAME replaced from the environment, where it is a path of its own."""

    def value(match: re.Match[str]) -> str:
        if not (found := os.environ.get(name := match[1] or match[2])):
            raise InputError(f"the environment variable {name} is not set")
        begins_path = match.start() == 0 and os.path.exists(found)
        return quote(os.path.abspath(found) if begins_path else found)

    return os.path.expanduser(_VARIABLE.sub(value, text))


def _by_plain_key(table: Mapping[str, Any]) -> dict[str, Any]:
    """A key may be spelled like the flag, as time-limit."""
    plain: dict[str, Any] = {}
    for written, value in table.items():
        key = column_name(written)
        if (key := _PLURALS.get(key, key)) in plain:
            raise InputError(f"{key} is given twice")
        plain[key] = value
    return plain


def _parameters(given: object, prefix: str = "") -> dict[str, object]:
    """From a table, or from NAME=VALUE as the flag has it. TOML reads highs.NAME as a table."""
    values: dict[str, object] = {}
    if not isinstance(given, dict):
        for text in _listed(given):
            name, equals, value = map(str.strip, _text("param", text).partition("="))
            if not equals:
                raise InputError(f"param takes NAME=VALUE or a table, not {text!r}")
            values[name] = value
        return values
    for name, item in given.items():
        if isinstance(item, dict):
            values |= _parameters(item, f"{prefix}{name}.")
        else:
            values[prefix + name] = _single(name, item)
    return values


def _listed(value: object) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _single(name: str, value: object) -> object:
    if not isinstance(value, str | int | float) or "\0" in str(value):
        raise InputError(f"{name} must be a number or text, not {value!r:.40}")
    return value


def _text(name: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise InputError(f"{name} must be text in quotes, not {value!r:.40}")
    return value
