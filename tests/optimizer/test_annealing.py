from itertools import islice
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evaluators import evaluate
from optimizer import Settings
from optimizer.searching.annealing import anneal
from optimizer.searching.even_blocks import EvenBlocks
from optimizer.searching.free_blocks import FreeBlocks
from optimizer.searching.kernels.forms import Cooling
from optimizer.searching.objectives import objective_of
from optimizer.searching.seat_maps import SeatMaps
from policies import Cabin, Scenario, load_policy
from tests import strategies

COOLING = Cooling(0.006, 0.0003)


def annealed(settings, space, start, budget=100_000, cooling=COOLING):
    return anneal(space, start, objective_of(settings, 0), Random(0), budget, cooling)


def reachable(space, start, tries=100):
    reached, rng = {start}, Random(0)
    frontier = reached
    while frontier:
        frontier = {n for d in frontier for n in islice(space.neighbours(d, rng), tries)} - reached
        reached = reached | frontier
    return reached


@pytest.mark.parametrize(
    ("kind", "fewest", "most"),
    [(FreeBlocks, 1, 4), (FreeBlocks, 2, 2), (FreeBlocks, 3, 3), (EvenBlocks, 4, 4)],
)
def test_moves_reach_every_block_policy_and_no_other(kind, fewest, most):
    space = kind(Cabin.of("4x2-2"), "half-row", fewest, most)
    everything = {design for count in space.counts for design in space.everything(count)}
    assert reachable(space, space.textbook(most, Random(0))) == everything


def test_moves_reach_every_seat_map():
    space = SeatMaps(Scenario(cabin="3x1-1"), 3)
    assert len(reachable(space, space.design(np.zeros(6)))) == 3**6


@given(strategies.policies(), st.integers(0, 999))
def test_moves_give_every_seat_of_any_cabin_a_group(policy, seed):
    space = SeatMaps(Scenario(cabin=policy.cabin), policy.group_count)
    for design in islice(space.neighbours(space.design(policy.turns), Random(seed)), 20):
        assert set(space.turns(design)) <= set(range(policy.group_count))


@pytest.mark.parametrize("family", ["seat-type", "seat-map"])
def test_annealing_leaves_pinned_seats_in_their_groups(two_classes, family):
    settings = Settings(scenario=Scenario(cabin=two_classes))
    blocks = FreeBlocks(two_classes, "seat-type", 1, 5)
    space, start = blocks, blocks.textbook(5, Random(0))
    if family == "seat-map":
        space = SeatMaps(settings.scenario, 5)
        start = space.design(blocks.maps([start])[0])
    end = annealed(settings, space, start, 5_000)
    assert end != start
    assert ((space.maps([end])[0] == 0) == (two_classes.pins == 1)).all()


@pytest.mark.parametrize("evaluator", ["monte-carlo", "timed", "variational"])
def test_annealing_gets_from_a_bad_start_to_the_best_of_all(evaluator):
    settings = Settings(scenario=Scenario(cabin="8x2-2", k=2), evaluator=evaluator)
    space = FreeBlocks(settings.scenario.cabin, "seat-type", 3, 3)
    designs, objective = list(space.everything(3)), objective_of(settings, 1)
    scores = {design: objective.score(space, design) for design in designs}
    end = annealed(settings, space, max(designs, key=scores.get))
    assert scores[end] < 1.005 * min(scores.values()) < np.quantile([*scores.values()], 0.1)


def test_annealing_widens_times_that_overflow():
    """These delays fit in 16 bits, but their sums do not."""
    scenario = Scenario(cabin="8x3-3", delays={"stow_s": 7001, "movement_s": 3000})
    space = FreeBlocks(scenario.cabin, "seat-type", 3, 3)
    start = space.design_of(load_policy("aisle > middle > window", scenario.cabin))
    end = annealed(Settings(scenario=scenario), space, start, 10_000)
    assert str(space.policy(end)) == "window > middle > aisle"


def test_a_price_on_bands_gives_fewer_of_them():
    settings, space = Settings(), SeatMaps(Scenario(), 6)
    start = space.design(load_policy("F(3,2)").turns)
    free, priced = (
        annealed(settings, space, start, 200_000, Cooling(0.003, 0.0005, p)) for p in (0.0, 0.001)
    )
    assert space.clutter(priced) < space.clutter(free)
    assert evaluate(space.policy(priced), evaluators="monte-carlo")[0].ratio < 0.66
