"""The schedule, on made-up lanes, with no clock and no solver."""

from hypothesis import given
from hypothesis import strategies as st

from preheat.bridge.race.lane import Claim, Gains
from preheat.bridge.race.schedule import TURN_SECONDS, Record, allot, updated

SEARCH, SOLVER = Claim(8, weight=1.5), Claim(1, weight=12, proves=True)


def shares(claims, threads, gaining=(), seconds=10, horizon=10, side="solutions", step=0.01):
    """Each lane's mean threads over the last half of the time. Some gain whenever they work."""
    records, gains = [Record() for _ in claims], [Gains() for _ in claims]
    turns, history = round(seconds / TURN_SECONDS), []
    for _ in range(turns):
        history.append(given := allot(claims, records, threads, horizon))
        for lane in gaining:
            setattr(gains[lane], side, getattr(gains[lane], side) + step * bool(given[lane]))
        records = list(map(updated, records, gains, given, [TURN_SECONDS] * len(claims)))
    late = history[turns // 2 :]
    return [sum(column) / len(late) for column in zip(*late, strict=True)]


claims = st.builds(
    Claim,
    *(st.integers(0, 9), st.integers(1, 4), st.floats(0.1, 20)),
    *(st.booleans(), st.booleans(), st.integers(0, 3)),
)
records = st.builds(Record, *[st.floats(0, 1e4)] * 3)


@given(st.lists(st.tuples(claims, records), max_size=6), st.integers(1, 16), st.floats(0, 3600))
def test_every_claim_is_respected_and_no_usable_thread_is_left(lanes, threads, horizon):
    given = allot([claim for claim, _ in lanes], [record for _, record in lanes], threads, horizon)
    spare = threads - sum(given)
    assert spare >= 0
    for (claim, _), own in zip(lanes, given, strict=True):
        assert own == 0 or claim.least <= own <= claim.most
        assert (1 if own else claim.least) > min(spare, claim.most - own)


def test_threads_go_to_the_lane_that_finds_solutions():
    idle, busy = shares([SEARCH, SEARCH], 2, gaining=[1])
    assert 0 < idle < busy / 3


def test_a_bound_counts_only_if_it_does_more_than_creep():
    rising, creeping = (
        shares([SOLVER, SEARCH], 1, [0], 20, side="bound", step=step)[0] for step in (0.01, 1e-6)
    )
    assert creeping < 0.6 < 0.85 < rising


def test_a_solver_has_most_of_one_thread_once_the_search_has_settled():
    assert shares([SEARCH, SOLVER], 1, seconds=3)[1] >= 0.8


def test_a_solver_keeps_its_thread_of_two_while_the_search_gains():
    assert shares([SEARCH, SOLVER], 2, gaining=[0], seconds=2) == [1, 1]


def test_the_search_takes_over_from_a_solver_that_has_long_been_silent():
    assert shares([SEARCH, SOLVER], 2, gaining=[0], seconds=20)[0] > 1.4


def test_an_urgent_lane_is_served_first():
    assert shares([SEARCH, Claim(2, weight=0.1, urgent=True)], 3, gaining=[0]) == [1, 2]


def test_a_held_thread_goes_to_no_other_lane_but_an_urgent_one():
    holding = Claim(2, weight=0.1, held=1)
    assert shares([SEARCH, holding], 2, gaining=[0]) == [1, 1]
    assert shares([Claim(2, urgent=True), holding], 2) == [2, 0]
