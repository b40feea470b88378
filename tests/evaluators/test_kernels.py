"""Every kernel against the naive oracle, queue by queue."""

from collections import Counter

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from evaluators.kernels.lane_queues import MAX_SEATS
from evaluators.kernels.lane_sorting import sort_rows
from evaluators.kernels.lanes import WIDTH
from evaluators.lowering import own_delays
from evaluators.simulation import Simulation
from policies import Cabin, Delays, Passengers, Scenario, load_policy
from tests import naive, strategies

models = st.sampled_from(["constant", "seat-interference"])
crowds = st.sampled_from(
    [
        Passengers(load=0.7),
        Passengers(compliance=0.6),
        Passengers(parties=0.5),
        Passengers(priority=0.2),
        Passengers(load=0.8, compliance=0.8, parties=0.5, party_size=2, priority=0.1),
    ]
)
both_kernels = pytest.mark.parametrize("lanes", [True, False], ids=["lanes", "scalar"])


def assert_matches_the_oracle(policy, scenario, lanes, replications=(0, 17, 33)):
    simulation = Simulation(scenario, False, own_delays(policy), lanes)
    times = simulation.times(policy.turns[None], 7, max(replications) + 1)[0]
    own = [policy.delays[turn] for turn in policy.turns]
    for replication in replications:
        queue = simulation.queue(policy.turns, 7, replication).queue[: scenario.headcount].tolist()
        expected = max(naive.seated_times(scenario, queue, naive.delays(scenario, queue, own)))
        assert times[replication] == pytest.approx(float(expected), rel=1e-12)


@both_kernels
@settings(max_examples=150)
@given(strategies.policies(), strategies.congestions, models)
def test_the_delay_models_match_the_oracle(lanes, policy, k, model):
    assert_matches_the_oracle(policy, Scenario(cabin=policy.cabin, k=k, delays=model), lanes)


@both_kernels
@given(strategies.policies((None, 0, 1, 2.5, 1 / 3, 40_000)), strategies.congestions, models)
def test_own_delays_match_the_oracle_even_past_16_bits(lanes, policy, k, model):
    assert_matches_the_oracle(policy, Scenario(cabin=policy.cabin, k=k, delays=model), lanes)


@both_kernels
@given(strategies.policies(), strategies.congestions, models, crowds)
def test_passenger_settings_match_the_oracle(lanes, policy, k, model, crowd):
    scenario = Scenario(cabin=policy.cabin, k=k, delays=model, passengers=crowd)
    assert_matches_the_oracle(policy, scenario, lanes)


@both_kernels
@pytest.mark.parametrize(("cabin", "k"), [("30x3-3", 4), ("30x3-3", 1.37), ("90x3-3", 5.4321)])
@pytest.mark.parametrize("model", ["constant", "seat-interference"])
def test_real_sizes_and_fine_lattices_match_the_oracle(lanes, cabin, k, model):
    scenario = Scenario(cabin=cabin, k=k, delays=model)
    assert_matches_the_oracle(load_policy("F(3,2)", scenario.cabin), scenario, lanes, (5,))


@both_kernels
@settings(max_examples=60)
@given(strategies.policies(), st.sampled_from([0, 0.5, 2.7, 3, 4, 6, 40]), models)
def test_the_timed_process_matches_the_oracle(lanes, policy, k, model):
    scenario = Scenario(cabin=policy.cabin, k=k, delays=Delays(model=model, gate_gap_s=1.5))
    simulation = Simulation(scenario, True, None, lanes)
    times = simulation.times(policy.turns[None], 7, 2)[0]
    work = simulation.queue(policy.turns, 7, 1)
    pace = [1.0] * len(work.queue)
    seated = naive.timed_seated_times(scenario, work.queue, work.delay, pace, work.timing[0])
    assert times[1] == pytest.approx(max(seated), rel=1e-9)


@both_kernels
@given(strategies.policies((None, 3)), strategies.congestions)
def test_timed_without_walking_gate_or_chance_is_the_papers_process(lanes, policy, k):
    still = Delays(walk_s=0, gate_gap_s=0, random=False)
    scenario = Scenario(cabin=policy.cabin, k=k, delays=still)
    timed, plain = (
        Simulation(scenario, each, own_delays(policy), lanes).times(policy.turns[None], 3, 40)
        for each in (True, False)
    )
    np.testing.assert_allclose(timed, plain, rtol=1e-12)


@both_kernels
def test_variants_board_as_each_map_does_alone(lanes):
    simulation = Simulation(Scenario(cabin="5x3-3"), False, None, lanes)
    maps = np.random.default_rng(0).integers(0, 4, (3, 30, WIDTH), dtype=np.int32)
    alone = [simulation.times(m.T, 9, 1, 10 + block)[:, 0] for block, m in enumerate(maps)]
    np.testing.assert_array_equal(simulation.variant_times(maps, 9, 10), alone)


def test_the_network_sorts_every_count_of_rows_and_touches_no_other():
    sort, rng = numba.njit(lambda rows: sort_rows(rows)), np.random.default_rng(0)
    for count in range(MAX_SEATS + 1):
        rows = rng.integers(0, 2**32, (count + 2, WIDTH), dtype=np.uint32)
        expected = np.vstack([rows[:1], np.sort(rows[1:-1], axis=0), rows[-1:]])
        sort(rows[1:-1])
        np.testing.assert_array_equal(rows, expected)


@both_kernels
def test_every_order_within_a_group_is_equally_likely(lanes):
    policy = load_policy("rows 3 > rest", Cabin.of("3x1-1"))
    simulation = Simulation(Scenario(cabin=policy.cabin), False, None, lanes)
    orders = Counter(tuple(simulation.queue(policy.turns, 1, r).queue) for r in range(9600))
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
        Simulation(each, False).times(policy.turns[None], 0, 50_000).mean()
        for each in (scenario, Scenario(cabin=three_rows))
    )
    assert abs(fast - np.mean(slow)) < 3.5 * stats.sem(slow) < abs(without - np.mean(slow))
