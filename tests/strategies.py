"""Random cabins and policies for hypothesis."""

import numpy as np
from hypothesis import strategies as st

from policies import Cabin, Policy, Section

# At 3, 4 and 6, whole numbers of passengers fill whole numbers of rows, so ties are common.
congestions = st.sampled_from([0, 0.5, 1.37, 2, 2.7, 3, 4, 4, 4.000001, 3.999999, 6, 12, 100])
layouts = st.sampled_from(["3-3", "3-3", "2-2", "2-3", "1-1", "1-2", "AC-DF"])


@st.composite
def cabins(draw):
    rows = draw(st.integers(2, 7))
    if draw(st.booleans()):
        return Cabin.of(f"{rows}x{draw(layouts.filter(lambda text: text[0].isdigit()))}")
    front = Section(rows="1-2", layout=draw(layouts), pitch=draw(st.sampled_from([30, 36, 45])))
    back = Section(rows=f"12-12, 14-{12 + rows}", layout=draw(layouts), pitch=30)
    blocked = draw(st.sampled_from([(), ("12A",), ("left 1",)]))
    doors = draw(st.sampled_from(["front", "both"]))
    return Cabin(sections=(front, back), blocked=blocked, doors=doors)


@st.composite
def policies(draw, own_delays=(None,)):
    cabin, groups = draw(cabins()), draw(st.integers(1, 6))
    seats = len(cabin.seats)
    turns = np.array(draw(st.lists(st.integers(0, groups - 1), min_size=seats, max_size=seats)))
    count = len(np.unique(turns))
    delays = draw(st.lists(st.sampled_from(own_delays), min_size=count, max_size=count))
    return Policy.of(cabin, turns, delays if any(d != 0 for d in delays) else None)
