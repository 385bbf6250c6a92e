"""How large a neighbourhood is, and how long the solver may take on it."""

PART_SECONDS = 0.2  # at first


class Size:
    """A neighbourhood's size and time limit, adapted so that the solver can just finish it."""

    def __init__(self, first: float) -> None:
        self._size, self.seconds = max(4.0, first), PART_SECONDS
        self._ever_solved = False

    def of(self, available: int) -> int:
        self._size = min(self._size, max(4, available))
        return min(round(self._size), available)

    def learn(self, solved: bool, gained: bool, seconds: float) -> None:
        self._ever_solved |= solved
        if solved and seconds < 0.15 * self.seconds:
            self._size *= 1.9
        elif solved:
            self._size *= 1.1 if gained or seconds > 0.5 * self.seconds else 1.35
        else:
            shrinkage = 1.2 if gained else 1.5 if self._ever_solved else 2.2
            self._size = max(4.0, self._size / shrinkage)
            self.seconds *= 1.0 if gained else 1.15
