from evaluators import evaluate
from optimizer import Settings
from optimizer.local_search import tidying
from optimizer.local_search.seat_map_space import SeatMapSpace
from optimizer.local_search.tidying import tidy
from optimizer.study.records import Proposal
from optimizer.study.trial import run_trial
from policies import Cabin, Policy, Scenario, load_policy


def test_gradient_steps_beat_the_best_block_policy_and_tidying_costs_little():
    settings = Settings()
    raw = load_policy(
        run_trial(settings, Proposal(0, "seat-map", 6, "textbook")).candidates[0].policy
    )
    tidied, space = tidy(settings, raw), SeatMapSpace(settings.scenario, 6)
    before, after = evaluate([raw, tidied], evaluators="monte-carlo", replications=400_000)
    assert before.ratio < 0.645
    assert after.time < before.time * 1.002
    assert space.clutter(space.design(tidied.group_index)) < space.clutter(
        space.design(raw.group_index)
    )


def test_tidying_removes_specks():
    groups = load_policy("outside-in").group_index.copy()
    groups[[60, 101]] = 1
    assert str(tidy(Settings(), Policy.of(Cabin.of("30x3-3"), groups))) == "window > middle > aisle"


def test_every_step_of_tidying_saves_a_band_so_that_it_ends(monkeypatch):
    settings = Settings(scenario=Scenario(delays="constant"), evaluator="variational", max_groups=8)
    simpler, bands = tidying._simpler, []

    def counted(space, design, *rest):
        bands.append(space.clutter(design))
        assert bands == sorted(set(bands), reverse=True)
        return simpler(space, design, *rest)

    monkeypatch.setattr(tidying, "_simpler", counted)
    policy = load_policy(
        "F 24 + window 25-30 > F 14 + window 15-23 > window 1-13 + A 14"
        " > middle 1-29 + C 17-23 + D 20-28 + A 24 + E 30 > D 19 + C 24-30 + D 29-30 + B 30"
        " > D 11-18 + C 12-16 > rest"
    )
    tidy(settings, policy)
    assert len(bands) > 1
