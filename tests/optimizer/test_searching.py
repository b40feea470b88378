from collections import Counter
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evaluators import evaluate
from evaluators.kernels.lanes import WIDTH, buffer
from optimizer import Settings
from optimizer.searching import tidying
from optimizer.searching.even_blocks import EvenBlocks
from optimizer.searching.free_blocks import FreeBlocks
from optimizer.searching.kernels.gradient import Ascent, draw_maps, learn
from optimizer.searching.map_gradient import odds_of
from optimizer.searching.polishing import run_trial
from optimizer.searching.records import Find, Proposal, Trial
from optimizer.searching.seat_maps import SeatMaps
from optimizer.searching.study import Study
from optimizer.searching.symmetry import Symmetry
from optimizer.searching.tidying import MAX_COST, tidy
from policies import Cabin, Policy, Scenario, load_policy
from policies.blocks import BLOCK_FAMILIES
from tests import strategies


@pytest.mark.parametrize("kind", [FreeBlocks, EvenBlocks])
@given(strategies.cabins(), st.sampled_from(BLOCK_FAMILIES), st.integers(0, 999))
def test_moves_stay_within_the_family_and_the_limit(kind, cabin, family, seed):
    space, rng = kind(cabin, family, 1, 6), Random(seed)
    count = rng.choice(space.counts)
    for design in (space.around([rng.random() for _ in range(count)]), space.textbook(count, rng)):
        assert space.policy(design).group_count == count
        for _ in range(10):
            design = next(space.neighbours(design, rng))
            policy = space.policy(design)
            assert policy.group_count in space.counts
            assert policy.family != "seat-map"
            assert space.design_of(policy) == design


@pytest.mark.parametrize(
    ("kind", "size"), [(FreeBlocks, 2 + 6 * 6 + 15 * 24), (EvenBlocks, 2 + 24)]
)
def test_enumeration_gives_each_policy_once(kind, size):
    space = kind(Cabin.of("4x2-2"), "half-row", 1, 4)
    policies = {space.policy(d).groups for count in space.counts for d in space.everything(count)}
    assert len(policies) == space.size() == size


def test_maps_are_drawn_at_their_odds_and_pinned_seats_stay_put(two_classes):
    seats = len(two_classes.seats)
    odds = odds_of(two_classes, np.tile([0.5, 0.1, 0.4], (seats, 1)))
    maps = buffer(400 * seats, np.int16).reshape(400, seats, WIDTH)
    draw_maps(odds, np.uint64(1), 0, maps)
    assert np.bincount(maps[:, -1].ravel()) / 12_800 == pytest.approx([0, 0.2, 0.8], abs=0.015)
    assert ((maps == 0) == (two_classes.pins[:, None] == 1)).all()


def test_a_step_moves_the_odds_towards_the_maps_that_lost_least(three_rows):
    odds, maps = odds_of(three_rows, np.ones((18, 3))), buffer(900, np.int16).reshape(50, 18, WIDTH)
    draw_maps(odds, np.uint64(1), 0, maps)
    learn(odds, maps, 1.0 * (maps[:, 7] != 2), Ascent(0.1, 0.0, 0.0, 0.0), 0.0)
    assert np.unravel_index(odds.logs.argmax(), (18, 3)) == (7, 2)
    assert np.abs(np.delete(odds.logs, 7, axis=0)).max() < odds.logs[7, 2] / 4


@pytest.mark.parametrize(
    ("one", "other", "settings", "same"),
    [
        ("left > right", "right > left", {}, True),
        ("left 1 + right 2-3 > rest", "left > right", {}, True),
        ("window > rest", "aisle > rest", {}, False),
        ("window > rest", "aisle > rest", {"delays": "constant"}, True),
        ("window > rest", "AB > rest", {"delays": "constant", "passengers": {"parties": 1}}, False),
        ("rows 1 > rest", "rows 3 > rest", {}, False),
    ],
)
def test_mirror_images_share_a_signature(three_rows, one, other, settings, same):
    symmetry = Symmetry(Scenario(cabin=three_rows, **settings))
    signatures = [symmetry.signature(load_policy(p, three_rows).turns) for p in (one, other)]
    assert np.array_equal(*signatures) == same


@given(strategies.policies(), st.sampled_from(["constant", "seat-interference"]))
def test_aligning_a_map_keeps_its_signature(policy, model):
    symmetry = Symmetry(Scenario(cabin=policy.cabin, delays=model))
    aligned = symmetry.aligned(policy.turns)
    assert np.array_equal(symmetry.signature(aligned), symmetry.signature(policy.turns))


def test_gradient_steps_beat_the_best_block_policy_and_tidying_costs_little():
    settings = Settings()
    raw = load_policy(run_trial(settings, Proposal(0, "seat-map", 6, "textbook")).finds[0].policy)
    tidied, space = tidy(settings, raw), SeatMaps(settings.scenario, 6)
    before, after = evaluate([raw, tidied], evaluators="monte-carlo", replications=400_000)
    assert before.ratio < 0.645
    assert after.time < before.time * (1 + MAX_COST)
    assert space.clutter(space.design(tidied.turns)) < space.clutter(space.design(raw.turns))


def test_tidying_removes_specks():
    turns = load_policy("outside-in").turns.copy()
    turns[[60, 101]] = 1
    assert str(tidy(Settings(), Policy.of(Cabin.of("30x3-3"), turns))) == "window > middle > aisle"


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


def test_proposals_do_not_depend_on_the_order_in_which_trials_finish():
    def proposals(width, seed):
        study, rng, flying = Study(Settings(trials=70)), Random(seed), []
        while len(study.trials) < 70:
            while len(flying) < width and (proposal := study.ask()):
                flying.append(proposal)
            done = flying.pop(rng.randrange(len(flying)))
            find = Find(sum(done.places) / 9, f"policy {done.number}", done.family, done.groups)
            study.tell(Trial(done, (find,)))
        return sorted(trial.proposal for trial in study.trials.values())

    assert proposals(1, 0) == proposals(5, 1) == proposals(40, 2)


def test_each_family_tries_few_groups_and_then_follows_its_leader():
    study = Study(Settings(max_groups=12, families="row,seat-map"))
    while proposal := study.ask():
        ratio = 1 + abs(proposal.groups - 3) / 100 if proposal.family == "row" else 0.9
        study.tell(Trial(proposal, (Find(ratio, "", proposal.family, proposal.groups),)))
    proposals = [trial.proposal for trial in study.trials.values()]
    late = Counter(p.groups for p in proposals[60:] if p.family == "row" and p.start != "elite")
    assert late[3] + late[4] > late.total() / 2
    assert late[12]
    assert {p.groups for p in proposals if p.family == "seat-map"} == set(range(2, 13))
