"""What local search needs to know about a family of policies."""

from collections.abc import Hashable, Iterator, Sequence
from random import Random
from typing import Protocol, TypeVar

from policies import Policy
from policies.seats import Ints

Design = TypeVar("Design", bound=Hashable)


class Space(Protocol[Design]):
    """A family's policies in a form that is cheap to change and to compare: designs."""

    def maps(self, designs: Sequence[Design]) -> Ints:
        """`[design, seat]`: each seat's turn, from 0."""
        ...

    def policy(self, design: Design) -> Policy: ...

    def neighbours(self, design: Design, rng: Random) -> Iterator[Design]:
        """Without end, each one random move away. A move that cannot be made gives `design`."""
        ...


class BlockSpace(Space[Design], Protocol[Design]):
    """A space of blocks. `counts` are the numbers of groups that its free seats can form."""

    counts: range

    def design_of(self, policy: Policy) -> Design:
        """The inverse of `policy`."""
        ...

    def around(self, places: Sequence[float]) -> Design:
        """Blocks in the order of `places`, each near its place along the strips, from 0 to 1."""
        ...

    def textbook(self, count: int, rng: Random) -> Design:
        """A pattern from the literature, with each class from back to front."""
        ...

    def size(self) -> int: ...

    def everything(self, count: int) -> Iterator[Design]: ...
