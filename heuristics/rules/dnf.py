"""Ruin and recreate for one class's DNF: minimise its errors plus a price for each literal.

A term's profit is the weight of its class's rows that no other term covers, less that of the
other such rows, less its price. The unit of cost is a scan, which weighs every literal within one
set of rows in O(literals * rows / 64).
"""

import math
from typing import NamedTuple, TypeAlias, cast

import numpy as np

from preheat.heuristics.jit import kernel
from preheat.heuristics.primitives import Floats, Indices, Integers, Random, below
from preheat.heuristics.rules.bits import Bits, Literals, weigh

MAX_TERMS, MAX_LENGTH = 100, 12
TERM_COST = 0.5  # in literals
_STRICT = 5.0
_TOLERANCE = 1e-7
# NumPy values, because Numba compiles a kernel anew for each Python constant passed to it.
_NONE, _RESCAN = cast(int, np.int64(-1)), cast(bool, np.True_)

# One row a term: its length, then its literals. Length 0 is a free slot.
Dnf: TypeAlias = Indices


class Task(NamedTuple):
    literals: Literals
    label: int
    rows: Bits
    price: float
    stream: Random
    longest: int  # the most literals in a term, up to MAX_LENGTH
    strictness: float = 1.0  # a factor on the weight of the other classes


class Scratch(NamedTuple):
    covers: Bits  # the task's rows that each term covers
    once: Bits  # those that any term covers,
    twice: Bits  # and those that several do
    open: Bits  # the rows that the term in hand alone decides
    inside: Bits  # those of them that it covers
    own: Floats  # by literal, from the last scan
    others: Floats
    accepted: Dnf
    best: Dnf
    scans: Integers


def dnf_of(terms: list[list[int]]) -> Dnf:
    dnf = np.zeros((MAX_TERMS, 1 + MAX_LENGTH), np.int32)
    for slot, term in enumerate(terms):
        dnf[slot, : 1 + len(term)] = [len(term), *term]
    return dnf


def terms_of(dnf: Dnf) -> list[list[int]]:
    return [term[1 : 1 + term[0]] for term in dnf[dnf[:, 0] > 0].tolist()]


def scratch_for(literals: Literals) -> Scratch:
    count, words = literals.rows.shape
    once, twice, open_rows, inside = np.zeros((4, words), np.uint64)
    own, others = np.zeros((2, count))
    covers, scans = np.zeros((MAX_TERMS, words), np.uint64), np.zeros(1, np.int64)
    return Scratch(
        covers, once, twice, open_rows, inside, own, others, dnf_of([]), dnf_of([]), scans
    )


@kernel
def search(task: Task, work: Scratch, dnf: Dnf, scans: int) -> float:
    """Improve `dnf` for about so many scans, and return its cost; `work.once` is its cover."""
    work.scans[0] = 0
    accepted = best = _evaluate(task, work, dnf)
    _copy(dnf, work.accepted)
    _copy(dnf, work.best)
    thorough = True
    while work.scans[0] < scans:
        work.scans[0] += 1
        # One round in three weighs the other classes' rows more, so that only nearly pure terms are
        # added. Several of those may beat one broad term that covered the same rows.
        strictness = _STRICT if below(task.stream, 3) == 0 else 1.0
        trial = Task(
            task.literals, task.label, task.rows, task.price, task.stream, task.longest, strictness
        )
        if not thorough:
            _ruin(trial, work, dnf)
        while work.scans[0] < scans and _add_term(trial, work, dnf):
            pass
        terms = _count(dnf)
        for slot in range(MAX_TERMS):
            if dnf[slot, 0]:
                rescan = thorough or below(task.stream, terms) == 0
                _revise(task, work, dnf, slot, rescan and work.scans[0] < scans)
        cost = _evaluate(task, work, dnf)
        thorough = cost < best - _TOLERANCE
        if thorough:
            best = cost
            _copy(dnf, work.best)
        if cost <= accepted + task.price * _uniform(task.stream) ** 3:
            accepted = cost
            _copy(dnf, work.accepted)
        else:
            _copy(work.accepted, dnf)
            _evaluate(task, work, dnf)
    _copy(work.best, dnf)
    return _evaluate(task, work, dnf)


@kernel
def _ruin(task: Task, work: Scratch, dnf: Dnf) -> None:
    """Drop up to three terms; or regrow one from a part of it; or force a new one in."""
    kind = below(task.stream, 4)
    if kind == 0:
        slot = _free_slot(dnf)
        if slot != _NONE:
            _open_rows(task, work, dnf, slot)
            _grow(task, work, dnf[slot])
            _update_covers(task, work, dnf, slot)
            # The other terms adapt to the new one before it is judged by its profit.
            for other in range(MAX_TERMS):
                if dnf[other, 0] and other != slot:
                    _revise(task, work, dnf, other, not _RESCAN)
        return
    for _ in range(1 if kind == 1 else 1 + below(task.stream, 3)):
        terms = _count(dnf)
        if terms:
            slot = _nth_term(dnf, below(task.stream, terms))
            term = dnf[slot]
            _open_rows(task, work, dnf, slot)
            if kind == 1:
                for _ in range(1 + below(task.stream, term[0])):
                    _remove(term, 1 + below(task.stream, term[0]))
                _grow(task, work, term)
            else:
                term[0] = 0
            _update_covers(task, work, dnf, slot)


@kernel
def _add_term(task: Task, work: Scratch, dnf: Dnf) -> bool:
    slot = _free_slot(dnf)
    if slot == _NONE:
        return False
    for _ in range(2):
        _open_rows(task, work, dnf, slot)
        _grow(task, work, dnf[slot])
        _update_covers(task, work, dnf, slot)
        _revise(task, work, dnf, slot, _RESCAN)
        if dnf[slot, 0]:
            return True
    return False


@kernel
def _grow(task: Task, work: Scratch, term: Indices) -> None:
    """Extend a term by literals that raise its class's share, and keep the best prefix.

    The literals' scores get random noise, so that each call grows another term.
    """
    _narrow(task, work.open, term, _NONE, work.inside)
    own, others = _weigh(task, work.inside, work.inside)
    # A large `damping` favours literals that keep many rows, a small one those that are pure.
    damping = (own + others) * _uniform(task.stream) ** 3
    noise = _uniform(task.stream)
    # Now and then the first literal is random, since in an interaction such as XOR no single
    # literal looks useful.
    blind = below(task.stream, 5) == 0
    price = _price(task, term)
    best_length, best_profit = term[0], own - others - price if term[0] else -math.inf
    while term[0] < task.longest and others > 0 and own - price > max(best_profit, 0.0):
        _scan(task, work)
        chosen, best_score = _NONE, -math.inf
        for literal in range(len(work.own)):
            kept = work.own[literal] + work.others[literal]
            if (
                work.own[literal] > price + _TOLERANCE
                and work.others[literal] < others - _TOLERANCE
            ):
                excess = work.own[literal] - kept * own / (own + others)
                score = 1.0 if blind else excess / math.sqrt(kept + damping)
                if score * (1 + noise) > best_score:
                    score *= 1 + noise * _uniform(task.stream)
                    if score > best_score:
                        chosen, best_score = literal, score
        if chosen == _NONE:
            break
        blind = False
        term[0] += 1
        term[term[0]] = chosen
        own, others, price = work.own[chosen], work.others[chosen], _price(task, term)
        _intersect(work.inside, task.literals.rows[chosen])
        if own - others - price > best_profit:
            best_length, best_profit = term[0], own - others - price
    term[0] = best_length


@kernel
def _revise(task: Task, work: Scratch, dnf: Dnf, slot: int, rescan: bool) -> None:
    """Drop literals, and with `rescan` swap and add them, while that pays; drop a losing term."""
    term = dnf[slot]
    if term[0] == 0:
        return
    _open_rows(task, work, dnf, slot)
    profit = _profit_without(task, work, term, _NONE)
    changed = False
    place = unchanged = 0  # place 0 stands for a new literal
    while unchanged <= term[0]:
        place = (place + 1) % (term[0] + 1)
        unchanged += 1
        if place == 0 and (not rescan or term[0] >= task.longest):
            continue
        without = _profit_without(task, work, term, place)
        chosen, best = _NONE, without if place and term[0] > 1 else -math.inf
        if rescan:
            _scan(task, work)
            rest = _price(task, term) - (
                task.price * task.literals.cost[term[place]] if place else 0
            )
            for literal in range(len(work.own)):
                value = work.own[literal] - work.others[literal] - rest
                value -= task.price * task.literals.cost[literal]
                if value > best:
                    chosen, best = literal, value
        if best > profit + _TOLERANCE:
            profit, unchanged, changed = best, 0, True
            if place:
                _remove(term, place)
            if chosen != _NONE:
                term[0] += 1
                term[term[0]] = chosen
    if profit <= _TOLERANCE:
        term[0], changed = 0, True
    if changed:
        _update_covers(task, work, dnf, slot)


@kernel
def _profit_without(task: Task, work: Scratch, term: Indices, place: int) -> float:
    _narrow(task, work.open, term, place, work.inside)
    own, others = _weigh(task, work.inside, work.inside)
    saved: float = task.price * task.literals.cost[term[place]] if place > 0 else 0.0
    return own - others - _price(task, term) + saved


@kernel
def _scan(task: Task, work: Scratch) -> None:
    work.scans[0] += 1
    literals = task.literals
    own, others = _weigh(task, work.inside, work.inside)
    for literal in range(len(work.own)):
        unknown = literals.unknown[literal]
        if unknown == _NONE:
            work.own[literal], work.others[literal] = _weigh(
                task, work.inside, literals.rows[literal]
            )
        else:
            work.own[literal] = own - work.own[unknown] - work.own[literal - 1]
            work.others[literal] = others - work.others[unknown] - work.others[literal - 1]


@kernel
def _weigh(task: Task, first: Bits, second: Bits) -> tuple[float, float]:
    own, others = weigh(task.literals, task.label, first, second)
    return own, task.strictness * others


@kernel
def _evaluate(task: Task, work: Scratch, dnf: Dnf) -> float:
    """The cost of `dnf`, with all covers made anew."""
    cost = 0.0
    for slot in range(MAX_TERMS):
        if dnf[slot, 0]:
            _narrow(task, task.rows, dnf[slot], _NONE, work.covers[slot])
            cost += _price(task, dnf[slot])
    _count_covers(work, dnf)
    found, wrong = _weigh(task, work.once, work.once)
    return cost + _weigh(task, task.rows, task.rows)[0] - found + wrong


@kernel
def _update_covers(task: Task, work: Scratch, dnf: Dnf, slot: int) -> None:
    _narrow(task, task.rows, dnf[slot], _NONE, work.covers[slot])
    _count_covers(work, dnf)


@kernel
def _count_covers(work: Scratch, dnf: Dnf) -> None:
    for word in range(len(work.once)):
        work.once[word] = work.twice[word] = 0
    for slot in range(MAX_TERMS):
        if dnf[slot, 0]:
            for word in range(len(work.once)):
                work.twice[word] |= work.once[word] & work.covers[slot, word]
                work.once[word] |= work.covers[slot, word]


@kernel
def _open_rows(task: Task, work: Scratch, dnf: Dnf, slot: int) -> None:
    if dnf[slot, 0] == 0:
        for word in range(len(work.open)):
            work.covers[slot, word] = 0
    for word in range(len(work.open)):
        alone = work.covers[slot, word] & ~work.twice[word]
        work.open[word] = task.rows[word] & ~work.once[word] | alone


@kernel
def _narrow(task: Task, rows: Bits, term: Indices, skipped: int, result: Bits) -> None:
    for word in range(len(result)):
        result[word] = rows[word]
    for place in range(1, term[0] + 1):
        if place != skipped:
            _intersect(result, task.literals.rows[term[place]])


@kernel
def _intersect(rows: Bits, other: Bits) -> None:
    for word in range(len(rows)):
        rows[word] &= other[word]


@kernel
def _price(task: Task, term: Indices) -> float:
    cost = TERM_COST
    for place in range(1, term[0] + 1):
        cost += task.literals.cost[term[place]]
    return task.price * cost


@kernel
def _remove(term: Indices, place: int) -> None:
    term[place] = term[term[0]]
    term[0] -= 1


@kernel
def _count(dnf: Dnf) -> int:
    terms = 0
    for slot in range(MAX_TERMS):
        terms += dnf[slot, 0] > 0
    return terms


@kernel
def _nth_term(dnf: Dnf, n: int) -> int:
    for slot in range(MAX_TERMS):
        n -= dnf[slot, 0] > 0
        if n < 0:
            return slot
    return _NONE


@kernel
def _free_slot(dnf: Dnf) -> int:
    for slot in range(MAX_TERMS):
        if dnf[slot, 0] == 0:
            return slot
    return _NONE


@kernel
def _copy(source: Dnf, target: Dnf) -> None:
    for slot in range(MAX_TERMS):
        for place in range(source[slot, 0] + 1):
            target[slot, place] = source[slot, place]


@kernel
def _uniform(stream: Random) -> float:
    return below(stream, 1 << 30) / (1 << 30)
