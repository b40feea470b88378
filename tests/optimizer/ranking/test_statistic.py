import numpy as np

from optimizer import Settings
from optimizer.ranking.statistic import measure
from policies import Scenario, load_policy


def test_a_percentiles_interval_covers_it():
    settings = Settings(scenario=Scenario(cabin="3x3-3"), objective="p90")
    random = load_policy("random", settings.scenario.cabin)
    truth = measure(settings, random, "timed", "truth", 2_000_000).time
    intervals = [measure(settings, random, "timed", str(n), 2000).interval() for n in range(400)]
    assert 0.93 < np.mean([low < truth < high for _, low, high in intervals]) < 0.99
