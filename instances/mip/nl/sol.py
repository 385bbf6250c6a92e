"""The .sol file in which a solver answers AMPL. Its text form also answers a binary .nl file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from preheat.instances.matrix import Vector
from preheat.instances.mip.nl.header import Header

_REAL_OF_VARIABLES, _REAL_OF_ROWS = 4, 5  # kinds of suffixes


@dataclass(frozen=True)
class Reply:
    message: str
    code: int  # AMPL's solve_result_num
    objective: int  # which one was optimised, counted from 1
    values: Vector | None
    duals: Vector | None
    variable_suffixes: Mapping[str, Vector] = field(default_factory=dict)
    row_suffixes: Mapping[str, Vector] = field(default_factory=dict)


def sol_text(header: Header, reply: Reply) -> str:
    return "".join(f"{line}\n" for line in _lines(header, reply))


def _lines(header: Header, reply: Reply) -> Iterator[object]:
    yield from filter(str.strip, reply.message.splitlines())
    yield ""  # ends the message
    duals: list[float] = [] if reply.duals is None else reply.duals.tolist()
    values: list[float] = [] if reply.values is None else reply.values.tolist()
    count = int(header.options[0]) if header.options else 0
    if count:
        options = header.options[1 : count + 1]
        # If the second option is 3, a tolerance follows the options, and counts as two more.
        tolerance = header.options[count + 1 : count + 2] if options[1:2] == ["3"] else []
        yield from ("Options", count + 2 * len(tolerance), *options)
        yield from (header.rows, len(duals), header.variables, len(values), *tolerance)
    else:  # nothing then says how many numbers follow
        duals, values = duals or [0] * header.rows, values or [0] * header.variables
    yield from duals + values
    yield f"objno {reply.objective - 1} {reply.code}"
    for kind, suffixes in (
        (_REAL_OF_VARIABLES, reply.variable_suffixes),
        (_REAL_OF_ROWS, reply.row_suffixes),
    ):
        for name, numbers in suffixes.items():
            yield from (f"suffix {kind} {len(numbers)} {len(name) + 1} 0 0", name)
            yield from (f"{place} {number}" for place, number in enumerate(numbers.tolist()))
