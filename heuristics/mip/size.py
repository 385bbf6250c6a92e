"""How large a neighbourhood is, and how long the solver may take on it."""

SUB_MIP_SECONDS = 0.2  # at first
_SMALLEST = 4
# A solved sub-MIP grows by the first factor if it took under `_QUICK` of its time, by the last if
# it gained or took over `_SLOW`, and otherwise by the middle one.
_GROWTH, _QUICK, _SLOW = (1.9, 1.35, 1.1), 0.15, 0.5
# An unsolved one shrinks by the first if none was ever solved, and by the last if it gained.
_SHRINKAGE = (2.2, 1.5, 1.2)
_MORE_TIME = 1.15  # after one that was neither solved nor gained


class Size:
    """Adapts both, so that the solver can just finish the sub-MIP."""

    def __init__(self, first: float) -> None:
        self._size, self.seconds, self._ever_solved = first, SUB_MIP_SECONDS, False

    def of(self, available: int) -> int:
        self._size = max(_SMALLEST, min(self._size, available))
        return min(round(self._size), available)

    def update(self, solved: bool, gained: bool, seconds: float) -> None:
        self._ever_solved |= solved
        if solved and seconds < _QUICK * self.seconds:
            self._size *= _GROWTH[0]
        elif solved:
            self._size *= _GROWTH[2 if gained or seconds > _SLOW * self.seconds else 1]
        else:
            self._size /= _SHRINKAGE[2 if gained else self._ever_solved]
            self.seconds *= 1.0 if gained else _MORE_TIME
