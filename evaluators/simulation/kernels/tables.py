"""The tables that the simulation kernels see.

Positions are whole numbers, counted from a door, so that ties are exact. Times count ticks.
Passengers are numbered by their seats, bunch by bunch and from the outside in, which is the order
in which a party boards. A trailing `lane` axis is absent where boardings run one at a time.
"""

from typing import Any, NamedTuple

from evaluators.compiling import Array

NOBODY = -1  # in place of a passenger, or of a position

# A policy has a call for each layer and seat. These follow on from its last one.
FIRST, LAST, LATE, ABSENT = range(4)
OTHER_CALLS = 4

QUANTILE_BITS = 12  # tables of 4,096 quantiles stay in the first-level cache
CERTAIN = 2**31  # a chance of 1, on the scale of `randomness.chance`

# The columns of a kind of passenger: the running sum of the chances, their class, their layer, and
# one of the other calls if they always follow that, or else NOBODY.
KIND_COLUMNS = UP_TO, CLASS, LAYER, ALWAYS = range(4)


class SeatTable(NamedTuple):
    """The cabin, by passenger number."""

    seat: Array  # the index among the cabin's seats
    position: Array
    stream: Array
    in_the_way: Array  # [passenger, 2]: who has the aisle and the middle seat before theirs
    bunch: Array  # the first of the neighbours with whom they may travel
    # If not 0, every position is `passenger // abreast * pitch`, which spares a look-up.
    abreast: int
    pitch: int


class FlightTable(NamedTuple):
    """What passengers are drawn from. A table of times holds quantiles, or one fixed value."""

    headcount: int
    parties: int  # chances, out of CERTAIN
    priority: int
    priority_or_stray: int
    late: int
    layers: Array  # the running sum of the layers' chances, for those who stray
    kinds: Array  # [kind, column]: see KIND_COLUMNS
    stow: Array  # a table for each class, end to end
    movement: Array
    gate_gap: Array
    lateness: Array  # after the last punctual passenger; empty if nobody is waited for
    own_delay: Array  # for each layer and seat, or negative; empty if no group has its own
    least_size: float  # sizes are uniform from here on, and then rounded down
    size_range: float  # 0 if all have `Motion.size`
    movements: tuple[int, int, int, int]  # how many, as in `Delays`
    obedient: bool  # whether everyone is there, and boards alone with their seat's group
    alike: bool  # whether everyone has the same stowing and movement times


class Motion(NamedTuple):
    """How passengers move along the aisles. Without walking, the three times are 0."""

    door_streams: Array  # door `d` has the streams from `door_streams[d]` up to the next door's
    size: int  # the aisle that a passenger takes, unless sizes vary
    size_time: Any  # to walk that far
    pace: Any  # to walk from one position to the next
    step_time: Any  # to walk one step of the model's lattice
    timed: bool
    in_rounds: bool  # whether every delay is one tick, and 16-bit rounds can be counted
    narrow: bool  # whether positions, and one passenger's times, fit in 16 bits
    tick: tuple[float, float]  # a tick, as a fraction of the result's unit


class Model(NamedTuple):
    """A scenario, lowered."""

    seats: SeatTable
    flight: FlightTable
    motion: Motion


class Passengers(NamedTuple):
    """`[block, passenger, lane]`, drawn for each boarding. Nothing in it depends on the policy."""

    party: Array  # the number of its first member, or their own
    rank: Array  # random bits, which a party shares
    kind: Array
    call: Array  # whose call they follow: their own seat's, another's, or one of OTHER_CALLS
    stow: Array
    movement: Array  # the time of one
    size: Array
    gap: Array  # at the gate, before each place in the queue
    tie_break: Array  # [block, 1, lane]: random bits that order equal ranks


class Grouping(NamedTuple):
    """A policy, ready for forming queues."""

    group: Array  # [call, lane]; FIRST has group 0, and the policy's groups count from 1
    slot: Array  # where each passenger's ticket goes
    ends: Array  # of the runs of slots that can be sorted apart
    sizes: Array  # the number of those runs, and the bits that a group takes in a ticket


class Queue(NamedTuple):
    """`[place, lane]`: the passengers in boarding order. A column that is not needed is empty."""

    passenger: Array
    stream: Array
    position: Array
    delay: Array
    size: Array
    gate: Array  # the running sum of the gaps, and of the waits for late passengers


class Tickets(NamedTuple):
    """Scratch for forming a queue."""

    ticket: Array  # [slot, lane], of 32 or 64 bits, and one more row for the sort
    spare: Array  # the radix sort's second buffer
    counts: Array  # ... and its buckets
    group: Array  # [passenger, lane]
    delay: Array  # [passenger, lane]


class Staircases(NamedTuple):
    """`[stream, step, lane]`: nobody gets past `stop` before `until`."""

    stop: Array
    until: Array
    steps: Array  # how many each stream has
    ceiling: Any  # the largest time that `until` holds


class Workspace(NamedTuple):
    """All that a thread writes to."""

    keys: Array  # [2, lane]: the halves of each replication's random key
    passengers: Passengers
    grouping: Grouping
    tickets: Tickets
    queue: Queue
    narrow: Staircases
    wide: Staircases
