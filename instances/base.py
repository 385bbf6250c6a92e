"""What all problems' instances and solutions have in common."""

from typing import Any, Protocol, TypeAlias

# A solution is the JSON object that the result file holds, in the input's own identifiers.
Solution: TypeAlias = dict[str, Any]


class Instance(Protocol):
    @property
    def problem(self) -> str:
        """The problem's name in the registry."""

    @property
    def name(self) -> str: ...

    @property
    def sha256(self) -> str:
        """Digest of the file as stored, or of the data for an instance built in memory."""
