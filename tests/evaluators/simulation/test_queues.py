import numpy as np
import pytest

from evaluators import one_boarding
from evaluators.simulation.queues import board_queues, draw_queues
from evaluators.simulation.simulator import derived_seed
from policies import Scenario, load_policy
from policies.flight.manifest import manifest_of_queues
from tests import naive


def test_queues_in_bulk_are_those_of_single_boardings(widebody):
    scenario = Scenario(cabin=widebody, flight="typical", passengers={"late": 0.1, "late_s": 99})
    policy = load_policy("outside-in", widebody)
    seats, gate = draw_queues(policy, scenario, derived_seed(0), 40)
    single = one_boarding(policy, scenario, replication=37, timed=True)
    assert (seats[37].tolist(), gate[37].tolist()) == (single.queue.tolist(), single.gate.tolist())


@pytest.mark.parametrize("count", [20, 61])
def test_a_given_queue_boards_as_in_the_oracle(widebody, count):
    scenario = Scenario(cabin=widebody, k=3, delays={"random": False})
    rng = np.random.default_rng(0)
    seats, gate = rng.permutation(len(widebody.seats))[:count], np.cumsum(rng.integers(0, 6, count))
    (times,) = board_queues(manifest_of_queues(widebody, [seats], [gate]), scenario, 0, 1)
    delay = [float(each) for each in naive.delays(scenario, seats.tolist())]
    expected = max(naive.timed_seated_times(scenario, seats, delay, [1] * len(seats), gate))
    assert times == pytest.approx([expected] * 32)
