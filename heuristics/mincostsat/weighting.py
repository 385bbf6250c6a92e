"""`weighting`: the search that suits the formula's structure."""

import importlib.util

from preheat.heuristics.bandit import Arm
from preheat.heuristics.mincostsat.portfolio import Portfolio
from preheat.heuristics.mincostsat.progress import Method, Progress
from preheat.heuristics.search import Search
from preheat.instances.mincostsat.instance import MinCostSat
from preheat.instances.mincostsat.normal import NormalForm, normal_form

_MOST_SAT_ENTRIES = 20_000_000  # a SAT solver takes some 40 bytes for each
_ENTRIES_PER_BIT = 60  # of a factor in an inequality, once that is encoded as clauses
# Where hard constraints are few, the local search first works alone for this much for each literal.
# That is about ten times the work of loading the literal into a SAT solver.
_HEAD_START = 400


def weighting(instance: MinCostSat, seed: int, index: int = 0, sat: bool = True) -> Search:
    """Row weighting for a pure cover, and clause weighting with SAT solvers for other formulas.

    Args:
        instance: The formula.
        seed: Seeds every random choice.
        index: The search's thread, from 0. Only the first looks for a bound, since the others
            would repeat its work exactly.
        sat: False leaves the SAT solvers out, as does an install without the extra `sat`.

    Returns:
        A search that has not yet made a step.
    """
    form = normal_form(instance)
    if form.is_cover and form.total_cost <= 2**53 and not form.has_empty_clause:
        from preheat.heuristics.mincostsat.cover import CoverSearch

        return CoverSearch(form, seed)
    sat = sat and importlib.util.find_spec("pysat") is not None
    from preheat.heuristics.mincostsat.clause_weighting import ClauseWeighting

    progress = Progress(form)
    local = ClauseWeighting(progress, seed)
    arms: list[Arm[Method]] = [Arm(local)]
    if sat and (entries := _sat_entries(form)) <= _MOST_SAT_ENTRIES:
        from preheat.heuristics.mincostsat.cores import CoreSearch
        from preheat.heuristics.mincostsat.guided import GuidedSearch
        from preheat.heuristics.mincostsat.oracle import SlicedMethod

        # A SAT solver earns its time on hard constraints. Where nearly every clause may be
        # broken at a price, as in separation instances, the local search does better alone.
        weight, delay = (1.0, 0) if local.hard_share > 0.1 else (0.15, _HEAD_START * entries)
        arms.append(Arm(SlicedMethod(GuidedSearch(progress, seed).run()), weight, last_turn=delay))
        if index == 0:
            arms.append(
                Arm(SlicedMethod(CoreSearch(progress).run()), 0.7 * weight, last_turn=delay)
            )
    return Portfolio(progress, arms)


def _sat_entries(form: NormalForm) -> int:
    """About how many literals the formula has as clauses."""
    bits = sum(factor.bit_count() for row in form.inequalities for factor in row.factors)
    return len(form.column) + _ENTRIES_PER_BIT * bits
