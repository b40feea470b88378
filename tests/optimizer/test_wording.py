from types import SimpleNamespace

import pytest

from optimizer import Settings
from optimizer.results import GateLimit, Saving
from optimizer.wording import advice, answer, duration, further_rules, in_brief, recommendation


@pytest.mark.parametrize(
    ("time", "text"), [(604.26, "10:04.3"), (59.97, "1:00.0"), (-5, "-0:05.0")]
)
def test_times_print_as_minutes_and_seconds(time, text):
    assert duration(time, "s") == text


def saving(evaluator, against, time, saved, margin, unit="s"):
    ends = {"saved_low": saved - margin, "saved_high": saved + margin}
    return Saving(
        evaluator=evaluator, against=against, unit=unit, winner_time=time, saved=saved, **ends
    )


def run_of(savings, name="", gate=None, **settings):
    winner = SimpleNamespace(name=name, source="search", time=600, unit="s", parts=12, groups=6)
    advised = SimpleNamespace(
        name=name,
        source="search",
        time=604,
        parts=7,
        groups=5,
        tied_with_best=False,
        passenger_s=None,
    )
    return SimpleNamespace(
        winner=winner,
        recommended=advised,
        opponent=SimpleNamespace(passenger_s=None),
        savings=savings,
        recommendation=savings,
        gate=gate,
        settings=Settings(**settings),
    )


def test_the_answer_gives_each_saving_with_its_share_of_the_opponents_time():
    savings = [saving("timed", "random", 900, 300, 1.26), saving("timed", "F(2)", 900, -20, 0)]
    assert answer(run_of(savings, cost_per_minute=30, departures=1000)) == [
        "With walking and a gate (the timed process), it takes 15 min 00 s. It saves 5 min 00 s "
        "± 1.3 s (25.0%) against random boarding, and loses 20.0 s (2.3%) against the best "
        "baseline, F(2).",
        "At 30 a minute, the timed gain against random boarding is worth 150.00 a departure "
        "(149.37 to 150.63), or 150,000 a year (149,370 to 150,630).",
        "At 30 a minute, the timed gain against the best baseline, F(2) is worth -10.00 a "
        "departure (-10.00 to -10.00), or -10,000 a year (-10,000 to -10,000).",
    ]


def test_noise_is_neither_claimed_nor_priced():
    (sentence,) = answer(run_of([saving("timed", "random", 900, 1, 1.1)], cost_per_minute=30))
    assert sentence.endswith("It cannot be told from random boarding.")


def test_rounds_and_bad_days_are_named_and_a_winner_is_not_set_against_itself():
    savings = [
        saving("monte-carlo", n, 30, s, 0.126, "rounds") for n, s in (("random", 10), ("F(2)", 0))
    ]
    savings.append(saving("timed", "F(2)", 50, 0, 0))
    assert answer(run_of(savings, "F(2)", objective="p90", cost_per_minute=30)) == [
        "In the paper's process, it takes 30.00 rounds on a bad day (90th percentile). It saves "
        "10.00 rounds ± 0.13 rounds (25.0%) against random boarding.",
        "With walking and a gate (the timed process), it takes 50.0 s on a bad day "
        "(90th percentile).",
    ]


@pytest.mark.parametrize(
    ("opponents", "chief"),
    [
        (["current", "random", "F(2)"], "the current policy"),
        (["random", "F(2)"], "the best baseline, F(2)"),
    ],
)
def test_the_recommendation_is_against_the_current_policy_or_else_the_best_baseline(
    opponents, chief
):
    run = run_of([saving("timed", against, 900, 100, 0) for against in opponents])
    assert recommendation(run)[0].endswith(f"It saves 1 min 40 s (10.0%) against {chief}.")
    assert advice(run) == "Call 5 groups by 7 rules"
    assert further_rules(run).startswith("Its 5 further rules save another 4.0 s (0.7%) with walk")


def test_a_limiting_gate_is_named_even_if_nothing_beats_random_boarding():
    gate = GateLimit(time=1282, gate_alone=1162, saved=380, saved_stderr=2)
    run = run_of([saving("timed", "random", 1282, 0, 0)], "random", gate)
    assert answer(run) == ["No policy that was tried beats random boarding."]
    assert "19 min 22 s of the 21 min 22 s" in recommendation(run)[-1]
    assert recommendation(run)[-1].endswith("would save 6 min 20 s ± 3.9 s.")


def test_the_recommendation_quotes_its_own_saving_and_not_the_winners():
    run = run_of([saving("timed", "random", 880, 120, 1)])
    run.recommendation = [
        saving(name, "random", 900, s, 1) for name, s in (("x", 9), ("timed", 100))
    ]
    assert "1 min 40 s" in recommendation(run)[1]
    assert in_brief(run) == "7 rules, 100 s against random"
