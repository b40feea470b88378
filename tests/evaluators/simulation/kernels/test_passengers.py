from collections import Counter

import numpy as np
import pytest
from scipy import stats

from evaluators import one_boarding
from evaluators.simulation.simulator import Simulator
from policies import Cabin, Scenario, load_policy
from tests import naive


def test_every_order_within_a_group_is_equally_likely():
    policy = load_policy("rows 3 > rest", Cabin.of("3x1-1"))
    scenario = Scenario(cabin=policy.cabin)
    orders = Counter(
        tuple(one_boarding(policy, scenario, replication=r).queue) for r in range(4800)
    )
    assert len(orders) == 2 * 24
    assert all(set(order[:2]) == {4, 5} for order in orders)
    assert stats.chisquare(list(orders.values())).pvalue > 0.001


@pytest.mark.parametrize(
    "crowd",
    [
        {"load": 0.6},
        {"compliance": 0.5},
        {"parties": 0.6},
        {"parties": 0.6, "party_size": 2},
        {"priority": 0.3},
        {"load": 0.8, "compliance": 0.7, "parties": 0.5, "priority": 0.1},
    ],
    ids=str,
)
def test_each_passenger_setting_draws_queues_as_it_is_defined(three_rows, crowd):
    scenario = Scenario(cabin=three_rows, passengers=crowd)
    policy, rng = load_policy("outside-in", three_rows), np.random.default_rng(0)
    queues = [naive.draw_queue(scenario, policy, rng) for _ in range(500)]
    slow = [float(max(naive.seated_times(scenario, q, naive.delays(scenario, q)))) for q in queues]
    fast, without = (
        Simulator(each, False).times(policy.group_index[None], 0, 50_000).mean()
        for each in (scenario, Scenario(cabin=three_rows))
    )
    assert abs(fast - np.mean(slow)) < 3.5 * stats.sem(slow) < abs(without - np.mean(slow))


def test_a_party_boards_in_one_piece_with_its_deepest_seat_first():
    scenario = Scenario(cabin="1x2-5-2", passengers={"parties": 1})
    queue = one_boarding(load_policy("random", scenario.cabin), scenario).queue
    order = "".join("ABCDEFGHJ"[seat] for seat in queue)
    assert all(party in order for party in ("AB", "EDC", "FG", "JH"))


def test_random_times_have_the_means_and_spreads_of_their_distributions():
    scenario = Scenario(cabin="20000x1-1")  # nobody is in anyone's way
    drawn = one_boarding(load_policy("random", scenario.cabin), scenario, timed=True)
    stow, movement = stats.weibull_min(1.7, scale=16), stats.triang(0.5, loc=1.8, scale=1.2)
    assert drawn.delay.mean() == pytest.approx(stow.mean() + movement.mean(), rel=0.01)
    assert drawn.delay.var() == pytest.approx(stow.var() + movement.var(), rel=0.03)
    assert stats.kstest(np.diff(drawn.gate), stats.expon(scale=3.7).cdf).statistic < 0.01
