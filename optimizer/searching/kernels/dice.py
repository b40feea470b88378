"""Random draws for moves. `dice` is an array that holds a key and the number of draws so far."""

from evaluators.kernels.compiling import Array, inner
from evaluators.kernels.randomness import uniform


@inner
def roll(dice: Array) -> float:
    """A number in [0, 1)."""
    dice[1] += 1
    return uniform(dice[0], dice[1])


@inner
def below(dice: Array, bound: int) -> int:
    return int(roll(dice) * bound)


@inner
def stride(dice: Array, rows: int) -> int:
    """How far to move an edge: mostly a row or two, and now and then a third of the cabin."""
    return int(max(rows / 3, 2) ** (roll(dice) ** 1.5) * max(rows / 40, 1) ** 0.5)
