"""The overhead bins: a line of them along each aisle."""

from typing import NamedTuple

from policies.arrays import Ints
from policies.schema import Schema
from policies.setting import setting


class Bins(Schema):
    """The size of a cabin's bins. They count only on a flight with bags."""

    rows: int = setting(
        2,
        "Rows under a bin",
        "The rows that one bin serves, on both sides of its aisle, counted from the first row.",
        ge=1,
        le=1000,
        always_stored=True,
    )
    bags: int | None = setting(
        None,
        "Bags in a bin",
        "The bags that one bin holds.",
        default_in_words="two thirds of the seats under it",
        ge=1,
        le=10_000,
    )


class BinLines(NamedTuple):
    """Bins are numbered from the front of the left aisle on, aisle after aisle."""

    own: Ints  # the bin above each seat
    length: int  # the bins of one aisle
    holds: Ints  # the bags in one bin of each aisle
