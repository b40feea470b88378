"""Random cabins and policies for hypothesis."""

import numpy as np
from hypothesis import strategies as st

from policies import Cabin, Door, Policy, Section

# At 3, 4 and 6, whole numbers of passengers fill whole numbers of rows, so ties are common.
congestions = st.sampled_from([0, 0.5, 1.37, 2, 2.7, 3, 4, 4, 4.000001, 3.999999, 6, 12, 100])
ONE_AISLE = ["3-3", "3-3", "2-2", "2-3", "1-1", "1-2"]
MORE_AISLES = ["2-3-2", "2-4-2", "3-3-3", "3-4-3", "2-5-2", "1-2-1"]
BAGS = (
    {"name": "light", "share": 0.45, "stow": 0.25},
    {"name": "bags", "share": 0.55, "stow": 1.6},
)
EVERY_SORT_OF_CLASS = (
    {"name": "light", "share": 0.3, "stow": 0.25},
    {"name": "hidden", "share": 0.15, "stow": 3, "known": False},
    {"name": "bags", "share": 0.35, "stow": 1.6},
    {"name": "infants", "share": 0.1, "stow": 2, "boards": "first"},
    {"name": "standby", "share": 0.1, "stow": 0.5, "boards": "last"},
)
# The cabins of two sections have rows 1, 2, 12 and 14 onwards.
DOORS = [
    "front",
    "rear",
    "both",
    [Door(before_row=12)],
    [Door(after_row=12)],
    [Door(before_row=1, seats="rows 1-2"), Door(before_row=14, seats="rest")],
    [Door(before_row=2, seats="rows 1-12"), Door(after_row=14, seats="rest")],
]


@st.composite
def cabins(draw, wide=None):
    rows, wide = draw(st.integers(2, 6)), draw(st.booleans()) if wide is None else wide
    if draw(st.integers(0, 2)) == 0:
        layout = draw(st.sampled_from([*MORE_AISLES, "1-2-2-1"] if wide else ONE_AISLE))
        return Cabin.of(f"{rows}x{layout}")
    layouts = st.sampled_from(MORE_AISLES if wide else [*ONE_AISLE, "AC-DF"])
    front = Section(rows="1-2", layout=draw(layouts), pitch=draw(st.sampled_from([30, 36, 45])))
    back = Section(rows=f"12-12, 14-{12 + rows}", layout=draw(layouts), pitch=30)
    if back.layout == "ABC-DEF-GHJ":
        back = back.replace(right_aisle=draw(st.sampled_from(["", "E", "D"])))
    sections = [front, back]
    if wide and draw(st.booleans()):
        sections.append(Section(rows="30-30", layout="0-DE-0", pitch=30))
    return Cabin(
        sections=sections,
        blocked=draw(st.sampled_from([(), ("12A",), ("left 1",)])),
        doors=draw(st.sampled_from(DOORS)),
        crossing=draw(st.sampled_from([None, 0, 1.5])) if wide else None,
    )


@st.composite
def policies(draw, own_delays=(None,), wide=None, classes=()):
    cabin, most = draw(cabins(wide)), draw(st.integers(1, 6))
    seats = len(cabin.seats) * max(len(classes), 1)
    groups = np.array(draw(st.lists(st.integers(0, most - 1), min_size=seats, max_size=seats)))
    count = len(np.unique(groups))
    delays = draw(st.lists(st.sampled_from(own_delays), min_size=count, max_size=count))
    return Policy.of(cabin, groups, delays if any(d != 0 for d in delays) else None, classes)
