"""Which columns of a table of stops hold their names, their places and their demands."""

import re
from collections.abc import Collection

from preheat.instances.files import profile
from preheat.instances.files.cells import MISSING
from preheat.instances.files.numerals import numeral
from preheat.instances.files.roles import Assignment, Roles
from preheat.instances.files.table import Table
from preheat.instances.files.titles import plain_title, titled, words_of
from preheat.instances.vrpsd.variants import variant_fault

SPREADS = ("variance", "std", "cv")
ROLES = ("id", "x", "y", "lat", "lon", "demand", *SPREADS)
_PLACES = ("stop", "customer", "location", "site", "place", "shop", "store", "client", "node")
LABELS = (
    *("name", *(f"{place}name" for place in _PLACES), *_PLACES, "label", "kunde", "名称", "id"),
    *(place + ending for place in _PLACES for ending in ("id", "no", "number", "code")),
    *("no", "nr", "code", "city", "town", "address", "from", "fromto"),
)
MARKERS = ("type", "kind", "role", "stoptype", "nodetype", "locationtype")
DEPOT_FLAGS = ("depot", "isdepot")
USUAL_TITLES = frozenset((*ROLES, "name", "latitude", "longitude", "lng"))

_DEMANDS = (
    *("demand", "meandemand", "demandmean", "avgdemand", "averagedemand", "expecteddemand"),
    *("dailydemand", "mean", "quantity", "qty", "load", "bedarf", "需求", "需求量"),
)
# A word of the title, so that `Demand_Crates`, `demanda` and `pos_x` are all recognised.
_WORDS = {
    "variance": "variance|var",
    "std": "std|sd|stdev|stddev|sigma|(std|standard)?deviation",
    "cv": "cv",
    "demand": "demand[aes]?",
    "lat": r"lat|latit\w+|纬度",
    "lon": r"lon|lng|long|longit\w+|经度",
    "x": r"x|xcoord\w*|coordx|easting",
    "y": r"y|ycoord\w*|coordy|northing",
}
_GLOBE, _PLANE = ("lat", "lon"), ("x", "y")


def titles_beside(table: Table, matrix: Collection[int]) -> list[str]:
    """The titles, with none for the columns of a distance matrix."""
    taken = set(matrix)
    return ["" if at in taken else title for at, title in enumerate(table.header)]


def stop_roles(table: Table, label: int | None, matrix: Collection[int]) -> Roles:
    """`label` and `matrix` are the columns of a distance matrix, if the table has one."""
    roles, titles = Roles(table, ROLES), titles_beside(table, matrix)
    for at in roles.free():
        if fault := variant_fault(re.sub(r"\s*[(\[].*", "", titles[at])):
            raise table.error(fault)
    if any(axis in roles for axis in _GLOBE) and any(axis in roles for axis in _PLANE):
        raise table.error("the stops have either x and y, or lat and lon")
    roles.take(roles.readings({"id": [] if label is None else [label]}))
    for kind in SPREADS:
        roles.take(roles.readings({kind: _spreads(table, titles, kind)}))
    roles.take(roles.readings({"demand": titled(titles, _DEMANDS)}))
    _take_titled_axes(roles, titles, needed=not matrix)
    if len(by_word := roles.readings({"demand": _worded(table, titles, "demand")})) > 1:
        raise roles.refusal("which column holds the demands", by_word)
    roles.take(by_word)
    roles.take(roles.readings({"id": [a for a in titled(titles, LABELS) if any(table.cells(a))]}))
    if table.rows:
        _guess_the_rest(roles, titles, matrix)
    beside = [at for at in roles.free() if at not in matrix and table.rows]
    names = [at for at in beside if not profile.holds_numbers(table, at)]
    names += [at for at in beside if not titles[at] or profile.numbers_the_rows(table, at)]
    roles.take(roles.readings({"id": [at for at in names if profile.never_repeats(table, at)]}))
    return roles


def _worded(table: Table, titles: list[str], role: str) -> list[int]:
    """The columns whose title is one of the role's words, or else has one above numbers."""
    pattern = re.compile(_WORDS[role])
    whole = [at for at, title in enumerate(titles) if pattern.fullmatch(plain_title(title))]
    return whole or [
        at
        for at, title in enumerate(titles)
        if any(map(pattern.fullmatch, words_of(title))) and profile.holds_numbers(table, at)
    ]


def _spreads(table: Table, titles: list[str], kind: str) -> list[int]:
    """A spread's title is that alone or names the demand, for other things have one too."""
    pattern = re.compile(_WORDS[kind])
    bare = [re.sub("^demand|(of)?demand$", "", plain_title(title)) for title in titles]
    whole = [at for at, title in enumerate(bare) if pattern.fullmatch(title)]
    return whole or [at for at in _worded(table, titles, kind) if "demand" in titles[at].lower()]


def _take_titled_axes(roles: Roles, titles: list[str], needed: bool) -> None:
    table = roles.table
    found = {axis: _worded(table, titles, axis) for axis in (*_PLANE, *_GLOBE)}
    # `X (longitude)` is in degrees, though its title is x.
    in_degrees = all(
        any(
            re.fullmatch(_WORDS[axis], word) for at in found[plain] for word in words_of(titles[at])
        )
        for axis, plain in (("lon", "x"), ("lat", "y"))
    )
    kinds = [_GLOBE, _PLANE] if in_degrees else [_PLANE, _GLOBE]
    for axes in [kind for kind in kinds if any(axis in roles for axis in kind)] or kinds:
        readings = roles.readings({axis: found[axis] for axis in axes})
        if len(readings) > 1:
            raise roles.refusal("which columns hold the stops' places", readings)
        if roles.take(readings):
            return
    # One title, such as `lon` beside `Breite`, still tells degrees from a plane.
    known = [axis for axis, columns in found.items() if axis in roles or roles.free(columns)]
    if len(known) == 1 and needed:
        roles.take(roles.readings({known[0]: found[known[0]]}))


def _guess_the_rest(roles: Roles, titles: list[str], matrix: Collection[int]) -> None:
    """The demands are the numbers with none at the depot. Places are two other columns."""
    table = roles.table
    known = {*matrix, *titled(titles, (*LABELS, *MARKERS, *DEPOT_FLAGS))}
    numbers = [at for at in roles.free() if at not in known and profile.holds_numbers(table, at)]
    numbers = [at for at in numbers if not profile.numbers_the_rows(table, at)] or numbers
    demands = [at for at in numbers if _may_be_demands(table, at)]
    kinds = [kind for kind in (_GLOBE, _PLANE) if any(axis in roles for axis in kind)]
    needs_places = not all(axis in roles for axis in kinds[0]) if kinds else not matrix
    if "demand" in roles and not needs_places:
        return
    what = "which column holds the demands"
    readings = roles.readings({"demand": demands})
    blanks: list[dict[str, None]] = [{"demand": None}]
    if needs_places:
        also = "" if "demand" in roles else " and demands"
        what, kinds = f"which columns hold the stops' places{also}", kinds or [_GLOBE, _PLANE]
        full = [at for at in numbers if MISSING.isdisjoint(table.cells(at))]
        readings = [
            way
            for axes in kinds
            for way in roles.readings(dict.fromkeys(axes, full) | {"demand": demands})
            if _may_be_places(roles, way)
        ]
        readings.sort(key=lambda way: _oddity(table, way))
        # Only the first few are suggested, and they have to show both kinds of places.
        for other in [way for way in readings if way.keys() != readings[0].keys()][:1]:
            readings.insert(1, readings.pop(readings.index(other)))
        blanks = [dict.fromkeys((*axes, "demand")) for axes in kinds]
    if not roles.guess(readings, what):
        raise roles.refusal(what, blanks)


def _values(table: Table, column: int) -> list[float]:
    """For a guess, a cell in doubt has decimals, and one that is no number is passed over."""
    found = (numeral(cell) for cell in profile.filled(table, column))
    digits = [number.digits.replace(",", ".") for number in found if number]
    return [float(text) for text in digits if re.fullmatch(r"[+-]?[0-9]*\.?[0-9]+", text)]


def _may_be_demands(table: Table, column: int) -> bool:
    cells = table.cells(column)
    has_depot = any(cell in MISSING or not re.search("[1-9]", cell) for cell in cells)
    return has_depot and min(_values(table, column), default=0) >= 0


def _may_be_places(roles: Roles, way: Assignment) -> bool:
    if "x" in way:  # to swap x and y changes no distance, so that is no other reading
        return way["x"] < way["y"] or "x" in roles or "y" in roles
    limits = zip(_GLOBE, (90, 360), strict=True)
    return all(max(map(abs, _values(roles.table, way[a])), default=0) <= top for a, top in limits)


def _oddity(table: Table, way: Assignment) -> tuple[bool, ...]:
    """For the order of suggestions: degrees have decimals, and demands come last."""
    axes = [way[axis] for axis in (_PLANE if "x" in way else _GLOBE)]
    has_decimals = all(any(value % 1 for value in _values(table, at)) for at in axes)
    return way["demand"] < max(axes), axes[0] > axes[1], has_decimals == ("x" in way)
