"""`weighting`: the weighting search that suits the formula's structure."""

from preheat.heuristics.search import Search
from preheat.instances.mincostsat.instance import MinCostSat
from preheat.instances.mincostsat.normal import normal_form


def weighting(instance: MinCostSat, seed: int) -> Search:
    form = normal_form(instance)
    if form.is_cover and form.total_cost <= 2**53 and not form.has_empty_clause:
        from preheat.heuristics.mincostsat.cover import CoverSearch

        return CoverSearch(form, seed)
    from preheat.heuristics.mincostsat.clause_weighting import ClauseWeighting

    return ClauseWeighting(form, seed)
