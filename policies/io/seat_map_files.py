"""Writing a policy as a table: a line for each row, with each seat's group under its letter.

A policy that tells classes apart has a column `class`, and a line for each class and row.
"""

from policies.arrays import Ints
from policies.policy import Policy
from policies.schema import plain


def _cells(policy: Policy, groups: Ints) -> list[list[str]]:
    """Each row's groups by letter: `2`, or `2@1.5` with its own delay, or empty for no seat."""
    seats = policy.cabin.seats
    own = ["" if delay is None else f"@{plain(delay)}" for delay in policy.delays]
    cells = [[""] * len(seats.letters) for _ in seats.numbers]
    for row, letter, group in zip(seats.row, seats.letter, groups + 1, strict=True):
        cells[row][letter] = f"{group}{own[group - 1]}"
    return cells


def seat_map_csv(policy: Policy) -> str:
    """The seat map as CSV text, which `load_policy` reads back.

    Args:
        policy: Any policy.
    """
    seats = policy.cabin.seats
    labels = [[name] for name in policy.classes] or [[]]
    lines = [["class", "row", *seats.letters] if policy.classes else ["row", *seats.letters]]
    for label, groups in zip(labels, policy.layers, strict=True):
        rows = zip(seats.numbers, _cells(policy, groups), strict=True)
        lines += [[*label, str(number), *cells] for number, cells in rows]
    return "".join(",".join(line) + "\n" for line in lines)


def seat_list_csv(policy: Policy) -> str:
    """A `seat,group` line for each seat, for a departure system; `seat,class,group` with classes.

    Args:
        policy: Any policy. Its groups' own delays are left out.
    """
    seats = policy.cabin.seats
    lines = ["seat,class,group" if policy.classes else "seat,group"]
    labels = [f"{name}," for name in policy.classes] or [""]
    for seat, groups in enumerate(policy.layers.T + 1):
        lines += [f"{seats.name(seat)},{a}{group}" for a, group in zip(labels, groups, strict=True)]
    return "".join(f"{line}\n" for line in lines)
