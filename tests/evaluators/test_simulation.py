import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evaluators import evaluate, one_boarding, replay
from policies import Passengers, Queue, Scenario, load_policy
from tests import naive, strategies


def estimate(policy, scenario=None, evaluator="monte-carlo", **options):
    return evaluate(policy, scenario, evaluators=evaluator, **options)[0].estimate


@pytest.mark.parametrize(
    ("k", "model", "mean", "deviation"),
    [
        (4, "constant", 43.280, 2.457),
        (4, "seat-interference", 961.770, 59.034),
        (2.7, "constant", 37.995, 2.309),
        (0, "seat-interference", 439.152, 35.356),
    ],
)
def test_random_boarding_matches_an_independent_implementation(k, model, mean, deviation):
    found = estimate("random", Scenario(k=k, delays=model))
    assert abs(found.time - mean) < 4 * found.stderr
    assert found.samples.std() == pytest.approx(deviation, rel=0.01)


def test_the_timed_process_matches_an_independent_implementation():
    scenario = Scenario(k=3, passengers=Passengers(load=100 / 180))
    assert estimate("random", scenario, "timed").time == pytest.approx(590, rel=0.005)


@pytest.mark.parametrize("evaluator", ["monte-carlo", "timed"])
def test_a_seed_gives_the_same_boardings_for_any_jobs(evaluator):
    runs = [
        estimate("F(3,2)", None, evaluator, replications=1001, seed=seed, jobs=jobs).samples
        for seed, jobs in ((1, 1), (1, 3), (2, 1))
    ]
    assert np.array_equal(runs[0], runs[1])
    assert not np.array_equal(runs[0], runs[2])


def test_similar_policies_share_their_luck():
    one, other = (estimate(f"rows {row}-30 > rest", replications=2000).samples for row in (27, 28))
    assert np.corrcoef(one, other)[0, 1] > 0.6


def test_a_million_passengers_come_near_the_limit():
    scenario = Scenario(cabin="166667x3-3", delays="constant")
    simulated = estimate("random", scenario, replications=2).time
    assert simulated == pytest.approx(estimate("random", scenario, "closed-form").time, rel=0.04)


def test_a_critical_path_accounts_for_the_whole_time():
    boarding = one_boarding(load_policy("F(3,2)"), Scenario(), seed=4, replication=9)
    assert boarding.time == estimate("F(3,2)", seed=4, replications=10).samples[9]
    assert boarding.delay[boarding.critical_path].sum() == pytest.approx(boarding.time)


@pytest.mark.parametrize(("k", "rounds"), [(4, 1), (4.000001, 2)])
def test_a_passenger_who_can_stand_exactly_at_their_row_has_reached_it(k, rounds):
    # Behind row 3's passenger, three more fill exactly two rows, so the last stands at row 1.
    blocked = Queue(seats=("3A", "5A", "5B", "1A"))
    seated = replay(blocked, Scenario(cabin="5x3-3", k=k, delays="constant")).seated
    assert seated[-1] == rounds


@given(strategies.cabins(), st.sampled_from([0, 1, 2.7, 4, 6]), st.integers(0, 99), st.booleans())
def test_a_replay_with_own_times_matches_the_oracle(cabin, k, seed, one_pace):
    rng, scenario = np.random.default_rng(seed), Scenario(cabin=cabin, k=k)
    order = rng.permutation(len(cabin.seats))[1:]
    clear, pace, gate = (rng.uniform(0, top, len(order)).round(1).tolist() for top in (20, 3, 60))
    pace = pace[:1] * len(order) if one_pace else pace
    seats = [cabin.seats.name(seat) for seat in order]
    boarding = replay(Queue(seats=seats, clear_s=clear, walk_s=pace, gate_s=gate), scenario)
    expected = naive.timed_seated_times(scenario, order, clear, pace, gate)
    np.testing.assert_allclose(boarding.seated, expected, rtol=1e-9, atol=1e-9)
