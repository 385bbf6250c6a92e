"""Presolve for the heuristics: a smaller model whose variables are some of the original's.

Leaving the others out of a solution gives one of the smaller model that is no worse. Nothing that
is proved rests on presolve: where it finds a model infeasible, the original is searched instead.
"""

from preheat.heuristics.mip.answer import Slices
from preheat.heuristics.mip.model import Model
from preheat.heuristics.mip.presolve import trivial
from preheat.heuristics.mip.presolve.indicators import substitute_indicators
from preheat.heuristics.mip.presolve.reduced import Reduced
from preheat.heuristics.mip.presolve.substitution import substitute_equations
from preheat.heuristics.mip.propagation import propagate, start_domains

_ROUNDS = 12
_WORTHWHILE = 0.01  # the share of the entries or variables that a round must remove to get another


def presolve(model: Model) -> Slices[Reduced | None]:
    """The smaller model, or None if there is none or it seems infeasible."""
    reduced, domains = Reduced.of(model), start_domains(model)
    if not propagate(model, domains, 0):
        return None
    # The bounds that rows imply for continuous variables would only make the LP degenerate.
    taken = model.integer | (domains.lower == domains.upper)
    reduced.lower[taken], reduced.upper[taken] = domains.lower[taken], domains.upper[taken]
    substitute_indicators(reduced)
    for _ in range(_ROUNDS):
        entries, columns = max(1, len(reduced.values)), max(1, reduced.kept.sum())
        for reduction in (trivial.remove_rows, trivial.remove_columns, substitute_equations):
            yield
            reduction(reduced)
        if min(len(reduced.values) / entries, reduced.kept.sum() / columns) > 1 - _WORTHWHILE:
            break
    yield
    trivial.remove_rows(reduced)
    smaller = len(reduced.values) < len(model.rows.values) or not reduced.kept.all()
    return reduced if smaller and (reduced.lower <= reduced.upper).all() else None
