import numpy as np

from evaluators import evaluate
from optimizer import Settings
from optimizer.executors.opening import open_executor
from optimizer.local_search.symmetry import Symmetry
from optimizer.ranking.contenders import Contender
from optimizer.ranking.leaderboard import publish
from optimizer.ranking.statistic import measure
from policies import Scenario, load_policy
from policies.families import FAMILIES


def test_the_board_holds_every_family_count_and_baseline_once(small_run):
    board, symmetry = small_run.leaderboard, Symmetry(small_run.settings.scenario)
    assert [entry.time for entry in board] == sorted(entry.time for entry in board)
    assert {entry.family for entry in board if entry.source == "search"} == set(FAMILIES)
    assert {entry.groups for entry in board} == {1, 2, 3, 4, 5}
    assert {"random", "outside-in", "back-to-front:5", "reverse-pyramid:5"} < {
        e.name for e in board
    }
    assert len({symmetry.signature(e.policy.group_index).tobytes() for e in board}) == len(board)
    assert board[0].tied_with_best
    assert not board[-1].tied_with_best
    assert all(entry.ci_low < entry.time < entry.ci_high for entry in board)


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
