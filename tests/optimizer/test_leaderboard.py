import csv

import numpy as np
import pytest

from evaluators import evaluate
from optimizer import Settings, load_run, search
from optimizer.ranking.contenders import Contender
from optimizer.ranking.leaderboard import publish
from optimizer.ranking.measuring import measure
from optimizer.running.executor import open_executor
from optimizer.searching.symmetry import Symmetry
from policies import Passengers, Scenario, load_policy, presets
from policies.blocks import FAMILIES


def test_the_board_holds_every_family_count_and_baseline_once(small_run):
    board, symmetry = small_run.leaderboard, Symmetry(small_run.settings.scenario)
    assert [entry.time for entry in board] == sorted(entry.time for entry in board)
    assert {entry.family for entry in board if entry.source == "search"} == set(FAMILIES)
    assert {entry.groups for entry in board} == {1, 2, 3, 4, 5}
    assert {"random", "outside-in", "back-to-front:5", "reverse-pyramid:5"} < {
        e.name for e in board
    }
    assert len({symmetry.signature(e.policy.turns).tobytes() for e in board}) == len(board)
    assert board[0].tied_with_best
    assert not board[-1].tied_with_best
    assert all(entry.ci_low < entry.time < entry.ci_high for entry in board)


def test_the_folder_reads_back_whole(small_run):
    assert load_run(small_run.folder) == small_run
    cabin = small_run.settings.scenario.cabin
    for line in csv.DictReader((small_run.folder / "leaderboard.csv").read_text().splitlines()):
        file = small_run.folder / line["file"]
        policy = load_policy(line["policy"], cabin)
        assert policy == load_policy(file) == load_policy(file.with_suffix(".csv"), cabin)
        assert 0 < float(line["timed_ratio"]) < 2


def test_the_stress_table_changes_one_setting_at_a_time(small_run):
    ratios = {row.case: row.ratio for row in small_run.stress if row.rank == 1}
    assert list(ratios)[1:] == ["85% load", "80% compliance", "50% in parties", "k = 3", "k = 5"]
    scenario = small_run.settings.scenario.replace(passengers=Passengers(compliance=0.8))
    expected = evaluate(small_run.winner.policy, scenario, evaluators="monte-carlo")[0].ratio
    assert ratios["80% compliance"] == pytest.approx(expected, abs=0.006)


def test_the_main_job_finds_the_best_policies_known(tmp_path):
    board = search(Settings(), out=tmp_path).leaderboard
    known = {"row": 0.9384, "half-row": 0.8862, "seat-type": 0.6533, "seat-map": 0.6281}
    for family, ratio in known.items():
        best = next(entry.policy for entry in board if entry.family == family)
        assert evaluate(best, evaluators="monte-carlo", seed=99)[0].ratio < 1.005 * ratio
    assert "F(3,2)" in [entry.name for entry in board]


def test_in_the_limit_no_equal_blocks_beat_random_boarding_but_unequal_ones_do(tmp_path):
    settings = Settings(scenario=Scenario(delays="constant"), evaluator="variational")
    equal = search(settings.replace(uniform=True), out=tmp_path / "equal")
    assert (equal.winner.name, equal.winner.exhaustive, equal.trials_done) == ("random", True, 3)
    free = search(settings.replace(families="row", max_groups=2), out=tmp_path / "free").winner
    assert (str(free.policy), round(free.ratio, 3)) == ("rows 27-30 > rows 1-26", 0.931)


@pytest.mark.parametrize(
    ("evaluator", "objective"),
    [("closed-form", "mean"), ("variational", "mean"), ("timed", "mean"), ("monte-carlo", "p90")],
)
def test_each_evaluator_and_objective_is_searched_and_published(tmp_path, evaluator, objective):
    scenario = Scenario(cabin="8x3-3")
    settings = Settings(
        scenario=scenario, max_groups=3, trials=4, evaluator=evaluator, objective=objective
    )
    winner = search(settings, out=tmp_path).winner
    again = evaluate(winner.policy, scenario, evaluators=evaluator)[0].estimate
    assert winner.ratio < 0.9
    expected = again.quantile(0.9) if objective == "p90" else again.time
    assert winner.time == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("name", presets())
def test_the_search_runs_on_a_preset(tmp_path, name):
    run = search(Settings(scenario=Scenario(cabin=name), max_groups=2, trials=2), out=tmp_path)
    assert run.winner.ratio < 0.99


def test_the_search_honours_pins_two_doors_and_passengers(tmp_path, two_classes):
    scenario = Scenario(cabin=two_classes, passengers=Passengers(load=0.85, parties=0.5))
    run = search(Settings(scenario=scenario, max_groups=4, trials=5), out=tmp_path)
    assert run.winner.ratio < 0.95
    assert run.winner.ratios["variational"] is None
    assert all(e.policy.calls[0] == "rows 1-2" and e.groups <= 4 for e in run.leaderboard)


def test_intervals_cover_the_true_value_95_times_in_100_winners_included(monkeypatch):
    """The worst case for a winner: eight equally good policies, of which the luckiest leads."""
    scenario = Scenario(cabin="3x3-3")
    halves = [f"{a} 1 + {b} 2 + {c} 3 > rest" for a in "AF" for b in "AF" for c in "AF"]
    contenders = [Contender(load_policy(text, scenario.cabin)) for text in halves]
    contenders.append(Contender(load_policy("random", scenario.cabin), "random"))
    truth = evaluate(halves[0], scenario, evaluators="monte-carlo", replications=10**7)[0]
    monkeypatch.setattr("optimizer.ranking.leaderboard.evaluator_names", lambda: ["monte-carlo"])
    monkeypatch.setattr("optimizer.ranking.leaderboard.SIMULATIONS", [])
    monkeypatch.setattr("optimizer.ranking.leaderboard.measure", lambda *a: measure(*a, 1000))
    with open_executor(1) as executor:
        boards = [
            publish(Settings(scenario=scenario, seed=seed), contenders, executor)[0][:8]
            for seed in range(400)
        ]
    times = np.array([[e.ci_low < truth.time < e.ci_high for e in board] for board in boards])
    ratios = np.array([[e.ratio_low < truth.ratio < e.ratio_high for e in b] for b in boards])
    for covered in (times, ratios):
        assert 0.93 < covered.mean() < 0.98
        assert covered[:, 0].mean() > 0.94


def test_a_percentiles_interval_covers_it():
    settings = Settings(scenario=Scenario(cabin="3x3-3"), objective="p90")
    random = load_policy("random", settings.scenario.cabin)
    truth = measure(settings, random, "timed", "truth", 2_000_000).time
    intervals = [measure(settings, random, "timed", str(n), 2000).interval() for n in range(400)]
    assert 0.93 < np.mean([low < truth < high for _, low, high in intervals]) < 0.99
