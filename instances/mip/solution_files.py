"""Solution files, as MIPLIB, Gurobi, SCIP, HiGHS, CBC and CPLEX write them."""

import re
from collections.abc import Iterator
from typing import TypeAlias
from xml.parsers import expat

from preheat.instances.base import Solution
from preheat.instances.errors import InvalidSolution
from preheat.instances.files.source import Source
from preheat.instances.mip.instance import Mip
from preheat.instances.mip.numbers import coefficient, is_number
from preheat.instances.mip.portable import CONSTANT
from preheat.instances.mip.written_names import written_columns, written_forms

_Entries: TypeAlias = Iterator[tuple[int, str, str]]  # a line, a name and a number

_CBC_OPENING = re.compile(r"(?i).* - objective value\s+\S+$|status unknown")
_CBC_ENTRY = re.compile(r"(?:\*\*)?\s*([0-9]+)\s+(.+?)\s+(\S+)\s+\S+")
_SCIP_REMARK = re.compile(r"\s+\(obj:[^()]*\)$")
_NO_ENTRY = re.compile(r"(?i)#|=obj=|objective value\s*:|solution status\s*:")
_NO_SOLUTION = re.compile(r"(?i)=infeas=|no solution available")
_SCIP_SLACK = "indslack_"  # SCIP adds such a variable for each indicator


def read_solution(instance: Mip, source: Source) -> Solution:
    """The values in a file whose format is recognised by content. Its objective is not read."""
    values: dict[str, float] = {}
    exported: dict[str, str] | None = None
    for line, name, number in _entries(instance, source):
        if name not in instance.column_of:
            # Another solver knows the variables by the names that `export` gave them.
            exported = written_columns(instance) if exported is None else exported
            is_slack = name.startswith(_SCIP_SLACK) and instance.conditions
            if name not in exported and (is_slack or name == CONSTANT):
                continue
            name = exported.get(name) or _exported_column(instance, name, source, line)
        if name in values:
            raise source.error(f"{name} has a second value", line)
        values[name] = coefficient(number, source, line)
    if not values and instance.columns:
        source.warn("gives no value, so every variable is taken for zero")
    return {"values": values}


def write_solution(instance: Mip, solution: Solution) -> str:
    return "".join(f"{name} {value!r}\n" for name, value in solution["values"].items())


def _exported_column(instance: Mip, name: str, source: Source, line: int) -> str:
    """The column of an exported model that had this name in the original, as x(1) had x[1]."""
    for column in written_forms(name):
        if column not in instance.column_of:
            continue
        if (twin := f"{column}_2") in instance.column_of:  # `export` numbers names that coincide
            raise source.error(f"{name} may mean {column} or {twin}; use one of these names", line)
        return column
    raise source.error(f"no variable is called {name[:40]}", line)


def _entries(instance: Mip, source: Source) -> _Entries:
    first = next((text for _, text in source.lines()), "")
    if first.startswith(("<?xml", "<CPLEXSolution")):
        return _cplex(source)
    if first in ("Model status", "# Primal solution values"):
        return _highs(source)
    if first == "Columns":
        return _highs_table(source)
    if _CBC_OPENING.match(first):
        return _cbc(source)
    return _pairs(instance, source)


def _no_solution(source: Source, line: int | None) -> InvalidSolution:
    return InvalidSolution("holds no solution", source.path, line)


def _pair(source: Source, line: int, text: str) -> tuple[int, str, str]:
    *name, number = text.rsplit(maxsplit=1)
    if not (name and is_number(number)):
        raise source.error("expected NAME VALUE", line)
    return line, name[0], number


def _pairs(instance: Mip, source: Source) -> _Entries:
    """A name and a value on each line: MIPLIB, Gurobi, SCIP and our own."""
    for line, text in source.lines():
        text = _SCIP_REMARK.sub("", text) if text.endswith(")") else text
        *name, number = text.rsplit(maxsplit=1)
        if name and name[0] in instance.column_of:
            yield line, name[0], number
        elif _NO_SOLUTION.match(text):
            raise _no_solution(source, line)
        elif not _NO_ENTRY.match(text):
            yield _pair(source, line, text)


def _highs(source: Source) -> _Entries:
    """The first list of columns is the primal one. A negative count marks a sparse list."""
    lines = source.lines()
    for line, text in lines:
        if text.startswith(("# Dual", "# Basis")):
            break
        if count := re.match(r"# Columns (-?)([0-9]{1,10})\b", text):
            for found in range(int(count[2])):
                line, text = next(lines, (line, "# Rows"))
                if text.startswith("# Rows"):
                    source.check_count("columns", int(count[2]), found)
                yield _pair(source, line, text.rsplit(maxsplit=1)[0] if count[1] else text)
            return
    raise _no_solution(source, None)


def _highs_table(source: Source) -> _Entries:
    """In HiGHS's table for people, each value ends where the word Primal does."""
    lines = enumerate(source.text.split("\n"), 1)
    header = next((text for _, text in lines if "Primal" in text and "Name" in text), None)
    if header is None:
        raise _no_solution(source, None)
    for line, text in lines:
        if text.strip() == "Rows":
            return
        cells = text[: header.index("Primal") + len("Primal")]
        if not cells[-1:].strip() or text[len(cells) : len(cells) + 1].strip():
            raise source.error("expected a value under Primal", line)
        yield line, text.split()[-1], cells.split()[-1]
    raise source.error("has no line Rows; it may be cut off", source.last_line)


def _cbc(source: Source) -> _Entries:
    """Lines of index, name, value and cost. Where the index starts again, rows came first."""
    entries, last = list[tuple[int, str, str]](), -1
    for line, text in list(source.lines())[1:]:
        if not (entry := _CBC_ENTRY.fullmatch(text)):
            raise source.error("expected INDEX NAME VALUE COST, as CBC writes", line)
        if int(entry[1]) <= last:
            entries.clear()
        last = int(entry[1])
        entries.append((line, entry[2], entry[3]))
    return iter(entries)


def _cplex(source: Source) -> _Entries:
    """A solution or a MIP start in XML; of several, the first."""
    parser, entries, solutions = expat.ParserCreate("utf-8"), list[tuple[int, str, str]](), 0
    text = source.text.lstrip()
    skipped = source.text.count("\n", 0, len(source.text) - len(text))

    def begin(tag: str, attributes: dict[str, str]) -> None:
        nonlocal solutions
        line = skipped + parser.CurrentLineNumber
        solutions += tag == "CPLEXSolution"
        if tag == "CPLEXSolution" and solutions == 2:
            source.warn("holds several solutions; only the first is used", line)
        if tag == "variable" and solutions == 1:
            if not {"name", "value"} <= attributes.keys():
                raise source.error("a variable needs a name and a value", line)
            entries.append((line, attributes["name"], attributes["value"]))

    def refuse_entity(*_: object) -> None:
        raise source.error("declares an XML entity", skipped + parser.CurrentLineNumber)

    parser.StartElementHandler, parser.EntityDeclHandler = begin, refuse_entity
    try:
        parser.Parse(text.encode(), True)
    except expat.ExpatError as error:
        cause = f"is not valid XML: {expat.ErrorString(error.code)}"
        raise source.error(cause, skipped + error.lineno) from None
    if not entries:
        raise _no_solution(source, None)
    return iter(entries)
