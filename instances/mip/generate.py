"""Random capacitated facility location: binary and continuous variables, as an LP file."""

import math
import random
import re

from preheat.instances.errors import InputError
from preheat.instances.mip.instance import MipBuilder
from preheat.instances.mip.write import lp_text

_MAX_PAIRS = 2_000_000


def generate(seed: int, sites: int, customers: int, spare: float) -> str:
    if sites * customers > _MAX_PAIRS:
        raise InputError(f"sites times customers must be at most {_MAX_PAIRS:,}")
    rng, model = random.Random(seed), MipBuilder()
    places = [(rng.random(), rng.random()) for _ in range(sites + customers)]
    demands = [rng.randint(5, 35) for _ in range(customers)]
    shares = [rng.uniform(1, 4) for _ in range(sites)]
    served = [model.add_row(f"served({c + 1})", 1, 1) for c in range(customers)]
    for site, share in enumerate(shares):
        capacity = math.ceil(spare * sum(demands) * share / sum(shares))
        opened, room = model.column(f"open({site + 1})"), f"capacity({site + 1})"
        model.integer[opened], model.upper[opened] = True, 1
        model.cost[opened] = round(rng.uniform(80, 120) * math.sqrt(capacity))
        row = model.add_row(room, -math.inf, 0)
        model.add_entry(row, opened, -capacity)
        for customer, demand in enumerate(demands):
            part = model.column(f"share({site + 1},{customer + 1})")
            model.cost[part] = round(10 * demand * math.dist(places[site], places[~customer]), 2)
            model.add_entry(row, part, demand)
            model.add_entry(served[customer], part, 1)
    text = lp_text(model.finish(f"facilities-{seed}"))
    # Stored runs know a file by its digest, so a seed keeps the spelling of bounds that it had.
    return re.sub(r"(?m)^ (\S+) >= 0$", r" 0 <= \1 <= inf", text)
