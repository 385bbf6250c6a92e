"""LP files, in the dialects of CPLEX, Gurobi, HiGHS, SCIP, Xpress and Pyomo."""

import math

from preheat.instances.errors import InputError
from preheat.instances.files.source import Source
from preheat.instances.mip.instance import Mip, MipBuilder
from preheat.instances.mip.lp_tokens import HEADING, Token, Tokens
from preheat.instances.mip.numbers import coefficient, is_number, limit
from preheat.instances.mip.quadratic import OBJECTIVE

_MIRRORED = {"<": ">", ">": "<", "=": "="}
_LEVELS = {"S1": 1, "S2": 2}


def read_lp(source: Source) -> Mip:
    return _Parser(source).parse().finish(source.name, source.sha256)


class _Parser:
    def __init__(self, source: Source) -> None:
        self._source, self._model = source, MipBuilder()
        self._tokens = iter(Tokens(source, self._model.column_of))
        self._next = self._last = next(self._tokens)
        self._pending: list[Token] = []  # those after the next that have been read already
        self._row = "the objective"
        self._binaries: list[Token] = []
        self._indicators: list[tuple[int, int, int, int]] = []
        self._given_lower: set[int] = set()
        self._negative_upper: dict[int, Token] = {}
        self._sets = 0
        self._products: list[tuple[int, int, float]] = []  # of the row that is being read
        self._warned: set[str] = set()

    def parse(self) -> MipBuilder:
        model = self._model
        if self._next[:2] not in (("heading", "min"), ("heading", "max")):
            raise self._expected("Minimize or Maximize")
        model.maximise = self._take().text == "max"
        self._read_objective()
        while self._next.text != "end":
            section = self._take().text
            if section in ("min", "max"):
                cause = "a second objective begins, and mip takes one"
                raise self._source.error(cause, self._last.line)
            while self._next.kind != "heading":
                self._read_item(section)
        self._finish()
        return model

    def _finish(self) -> None:
        model = self._model
        for token in self._binaries:
            column = model.column_of[token.text]
            if model.lower[column] < 0 or 1 < model.upper[column] < math.inf:
                self._warn("is binary, so its bounds beyond 0 and 1 are left out", token)
            model.lower[column] = max(0.0, model.lower[column])
            model.upper[column] = min(1.0, model.upper[column])
        for column, token in self._negative_upper.items():
            if column not in self._given_lower and model.upper[column] < 0:
                self._warn("has a negative upper bound, and keeps its lower bound 0", token)
        for line, row, switch, trigger in self._indicators:
            try:
                model.make_indicator(row, switch, trigger)
            except InputError as error:
                raise self._source.error(error.cause, line) from None

    def _warn(self, cause: str, variable: Token) -> None:
        """Only the first variable of each kind is reported."""
        if cause not in self._warned:
            self._warned.add(cause)
            self._source.warn(f"the variable {variable.text[:40]} {cause}", variable.line)

    def _take(self, kind: str | None = None, what: str = "") -> Token:
        if kind not in (None, self._next.kind):
            raise self._expected(what)
        self._last = self._next
        self._next = self._pending.pop(0) if self._pending else next(self._tokens)
        return self._last

    def _peek(self) -> Token:
        """The token after the next."""
        self._pending = self._pending or [next(self._tokens)]
        return self._pending[0]

    def _error(self, cause: str) -> InputError:
        return self._source.error(cause, self._next.line)

    def _expected(self, what: str) -> InputError:
        kind, text, _ = self._next
        if text in ("[", "*", "^"):
            return self._error(f"{self._row} has a nonlinear term; write it as + [ 3 x * y ]")
        if text == "<->":
            return self._error(f"{self._row} is an equivalence; mip takes indicators with -> only")
        found = "a new section" if kind == "heading" else repr(text[:40])
        return self._error(f"expected {what}, found {found}")

    def _read_objective(self) -> None:
        if self._next.kind == "label":
            self._row = f"the objective {self._take().text}"
        terms, self._model.offset = self._sum(is_objective=True)
        self._add_products(OBJECTIVE)
        for column, cost in terms.items():
            self._model.cost[column] = cost
        if self._next.kind == "label":
            raise self._error(f"{self._next.text} is a second objective, or Subject To is missing")
        if self._next.kind != "heading":
            raise self._expected("+, - or Subject To")

    def _read_item(self, section: str) -> None:
        if section in ("rows", "functions"):
            self._read_row(only_indicator=section == "functions")
        elif section == "bounds":
            self._read_bound()
        elif section == "sets":
            self._read_set()
        elif section == "refused":
            cause = "is in a section of piecewise terms, scenarios or partial integers"
            raise self._error(f"{self._next.text[:40]} {cause}, which mip cannot take")
        else:
            self._read_listed(section)

    def _read_listed(self, section: str) -> None:
        model, token = self._model, self._next
        if token.kind == "name" and token.text not in model.column_of:
            if HEADING.match(token.text):
                raise self._error(f"the keyword {token.text} must begin a line")
            self._warn("is first named in this list, and in no row or bound before it", token)
        column = self._variable()
        model.integer[column] |= section != "semi"
        if section == "binary":
            self._binaries.append(token)
        elif section != "general":
            model.semi.add(column)
            if self._next.kind == "relation":  # Xpress gives the threshold here
                self._bound(token, self._relation(), self._side())

    def _variable(self) -> int:
        token = self._take("name", "a variable")
        if token.text[0] == "(" and ")" not in token.text:
            self._warn("has a bracket in its name; LP files cannot bracket a sum", token)
        return self._model.column(token.text)

    def _sign(self) -> int:
        sign = 1
        while self._next.kind == "sign":
            sign *= -1 if self._take().text == "-" else 1
        return sign

    def _side(self) -> float:
        sign = self._sign()
        return sign * limit(self._take("number", "a number").text, self._source, self._last.line)

    def _relation(self) -> str:
        text = self._take("relation", "+, -, <=, >= or =").text
        return "<" if "<" in text else ">" if ">" in text else "="

    def _sum(self, is_objective: bool = False) -> tuple[dict[int, float], float]:
        """The coefficients by column, and the constant. Products are put into `_products`."""
        terms: dict[int, float] = {}
        constant: float = 0
        more = self._next.kind in ("sign", "number", "name") or self._next.text == "["
        while more:
            factor: float = self._sign()
            if self._next.text == "[":
                self._read_bracket(factor, is_objective)
                more = self._next.kind == "sign"
                continue
            if numbered := self._next.kind == "number":
                _, word, line = self._take()
                # Before a relation, it may be the infinite side of a range.
                parse = limit if self._next.kind == "relation" and not terms else coefficient
                factor *= parse(word, self._source, line)
            if self._next.kind == "name" or not numbered:
                column = self._variable()
                terms[column] = terms.get(column, 0) + factor
            else:
                constant += factor
            more = self._next.kind == "sign"
        return terms, constant

    def _read_bracket(self, sign: float, is_objective: bool) -> None:
        """`[ 2 x ^ 2 - x * y ]`, which in the objective is followed by `/ 2`."""
        self._take()
        products: list[tuple[int, int, float]] = []
        while self._next.text != "]":
            if products and self._next.kind != "sign":
                raise self._expected("+, - or ]")
            factor = sign * self._sign()
            if self._next.kind == "number":
                factor *= coefficient(self._take().text, self._source, self._last.line)
            products.append((*self._factors(), factor))
        self._take()
        if is_halved := self._next.text.startswith("/"):
            divisor = self._take().text[1:] or self._take("number", "2").text
            if not is_number(divisor) or coefficient(divisor, self._source, self._last.line) != 2:
                raise self._source.error(f"expected / 2, found / {divisor[:40]}", self._last.line)
        elif is_objective:
            cause = "needs / 2 after its ], for solvers differ on what it means without"
            raise self._source.error(f"{self._row} {cause}", self._last.line)
        self._products += [(i, j, factor / (1 + is_halved)) for i, j, factor in products]

    def _factors(self) -> tuple[int, int]:
        first = second = self._factor()
        if self._next.text not in ("*", "^"):
            raise self._error(f"{self._row} has a term within [ ] that is no product or square")
        if self._take().text == "*":
            second, is_quadratic = self._factor(), True
        else:
            power = self._take("number", "the power 2")
            is_quadratic = coefficient(power.text, self._source, power.line) == 2
        if not is_quadratic or self._next.text in ("*", "^"):
            cause = "has a nonlinear term that is not quadratic, which mip cannot take"
            raise self._source.error(f"{self._row} {cause}", self._last.line)
        return first, second

    def _factor(self) -> int:
        """Names may hold brackets, so the closing one is cut off a word such as `y[1]]/2`."""
        kind, text, line = self._next
        name, bracket, rest = text.rpartition("]")
        if kind == "name" and text.count("]") > text.count("[") and rest[:1] in ("", "/"):
            cut = [Token("other", bracket, line), Token("name", rest, line)][: 1 + bool(rest)]
            self._next, self._pending = Token(kind, name, line), cut + self._pending
        return self._variable()

    def _add_products(self, row: int) -> None:
        for product in self._products:
            self._model.add_term(row, *product)
        self._products.clear()

    def _read_row(self, only_indicator: bool) -> None:
        model, line = self._model, self._next.line
        name = self._take().text if self._next.kind == "label" else f"R{len(model.rows) + 1}"
        self._row = f"row {name}"
        try:
            terms, lower, upper = self._comparison(name)
            if only_indicator and self._next.text != "->":
                raise self._expected("->")
        except InputError:
            if not only_indicator:
                raise
            cause = f"{name} is a general constraint other than an indicator, which mip cannot take"
            raise self._source.error(cause, line) from None
        if self._next.text == "->":
            if list(terms.values()) != [1] or lower != upper or lower not in (0, 1):
                raise self._error(f"the indicator {name} must begin with a variable = 0 or = 1")
            self._take()
            self._indicators.append((line, len(model.rows), next(iter(terms)), int(lower)))
            terms, lower, upper = self._comparison(name)
        if self._next.line == self._last.line and self._next.kind not in ("label", "heading"):
            raise self._expected("the row to end after its right-hand side")
        if not math.isnan(lower):
            row = model.add_row(name, lower, upper)
            for column, value in terms.items():
                model.add_entry(row, column, value)
            if self._products:
                self._add_products(row)

    def _comparison(self, name: str) -> tuple[dict[int, float], float, float]:
        """The terms and their two limits. These are NaN for `= S1`, as Xpress writes a set."""
        is_empty, sides = self._next.kind == "relation", []
        terms, constant = self._sum()
        relation = self._relation()
        if relation == "=" and terms and not self._products and self._names_a_level():
            self._add_set(name, _LEVELS[self._take().text], list(terms.items()))
            return {}, math.nan, math.nan
        if terms or self._products or is_empty:
            sides.append((relation, self._side()))
        else:  # a range, or a row that begins with its side
            sides.append((_MIRRORED[relation], constant))
            terms, constant = self._sum()
            is_sound = terms or self._products or math.isfinite(sides[0][1])
            if math.isinf(constant) or self._last.kind == "relation" or not is_sound:
                raise self._expected("a variable or a finite number")
            if self._next.kind == "relation":
                sides.append((self._relation(), self._side()))
        lower, upper = -math.inf, math.inf
        for relation, side in sides:
            lower = lower if relation == "<" else max(lower, side - constant)
            upper = upper if relation == ">" else min(upper, side - constant)
        return terms, lower, upper

    def _names_a_level(self) -> bool:
        """Whether S1 or S2 comes next, and is neither a variable nor within an indicator."""
        switched = self._indicators and self._indicators[-1][1] == len(self._model.rows)
        word = self._next.text
        return word in _LEVELS and word not in self._model.column_of and not switched

    def _read_set(self) -> None:
        """`name: S1:: x:1 y:2`, in which each word before a colon is a label."""
        self._row, self._sets = "a set", self._sets + 1
        name, kind = f"SOS{self._sets}", self._take("label", "a set's name, S1:: or S2::")
        if self._next.text != ":":
            name, kind = kind.text, self._take("label", "S1:: or S2::")
        if kind.text.upper() not in _LEVELS or self._next.text != ":":
            raise self._source.error("expected S1:: or S2::", kind.line)
        self._take()
        members = []
        while self._next.kind == "label" and self._peek().kind in ("sign", "number"):
            column = self._model.column(self._take().text)
            sign, weight = self._sign(), self._take("number", "a weight")
            members.append((column, sign * coefficient(weight.text, self._source, weight.line)))
        self._add_set(name, _LEVELS[kind.text.upper()], members)

    def _add_set(self, name: str, level: int, members: list[tuple[int, float]]) -> None:
        try:
            self._model.add_set(name, level, members)
        except InputError as error:
            raise self._source.error(error.cause, self._last.line) from None

    def _read_bound(self) -> None:
        self._row = "a bound"
        if leading := self._next.kind != "name":
            value, relation = self._side(), self._relation()
        variable = self._next
        self._variable()
        if leading:
            self._bound(variable, _MIRRORED[relation], value)
        if not leading and self._next.kind == "name" and self._next.text.lower() == "free":
            self._take()
            self._bound(variable, ">", -math.inf)
            self._bound(variable, "<", math.inf)
        elif not leading or self._next.kind == "relation":
            self._bound(variable, self._relation(), self._side())

    def _bound(self, variable: Token, relation: str, value: float) -> None:
        column = self._model.column_of[variable.text]
        if relation != "<":
            self._model.lower[column] = value
            self._given_lower.add(column)
        if relation != ">":
            self._model.upper[column] = value
            if value < 0:
                self._negative_upper[column] = variable
