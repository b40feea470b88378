"""A part of a group: one term of the notation, and one phrase at the gate."""

from typing import NamedTuple

from policies.cabin.seats import KINDS
from policies.cabin.selection import SIDES, Stride
from policies.flight.classes import in_words


class Part(NamedTuple):
    """Whatever is empty or None does not narrow it.

    seats: a side, a kind, or letters.
    rows: the first and the last row's number.
    """

    passenger_class: str = ""
    stride: Stride | None = None
    seats: str = ""
    rows: tuple[int, int] | None = None

    def __str__(self) -> str:
        words = [self.passenger_class, str(self.stride or ""), self.seats]
        if self.rows:
            words += ["" if self.seats else "rows", "-".join(map(str, dict.fromkeys(self.rows)))]
        return " ".join(filter(None, words))

    def in_words(self) -> str:
        """Such as `window seats, rows 1 to 23`."""
        phrases = [in_words(self.passenger_class) if self.passenger_class else ""]
        if self.seats in KINDS:
            phrases.append(f"{self.seats} seats")
        elif self.seats in SIDES:
            phrases.append(f"seats on the {self.seats}")
        elif len(self.seats) == 1:
            phrases.append(f"seat {self.seats}")
        elif self.seats:
            phrases.append(f"seats {', '.join(self.seats[:-1])} and {self.seats[-1]}")
        return ", ".join(filter(None, [*phrases, self._rows_in_words()]))

    def _rows_in_words(self) -> str:
        first, last = self.rows or (None, None)
        span = f" {first} to {last}" if self.rows else ""
        if self.stride:
            return self.stride.in_words(first) + (f" from{span}" if span else "")
        if first == last:
            return f"row {first}" if self.rows else ""
        return f"rows{span}"
