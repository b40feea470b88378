from collections import Counter
from random import Random

from optimizer import Settings
from optimizer.study.records import Candidate, Trial
from optimizer.study.study import Study


def test_proposals_do_not_depend_on_the_order_in_which_trials_finish():
    def proposals(width, seed):
        study, rng, flying = Study(Settings(trials=70)), Random(seed), []
        while len(study.trials) < 70:
            while len(flying) < width and (proposal := study.ask()):
                flying.append(proposal)
            done = flying.pop(rng.randrange(len(flying)))
            find = Candidate(
                sum(done.places) / 9, f"policy {done.number}", done.family, done.groups
            )
            study.tell(Trial(done, (find,)))
        return sorted(trial.proposal for trial in study.trials.values())

    assert proposals(1, 0) == proposals(5, 1) == proposals(40, 2)


def test_each_family_tries_few_groups_and_then_follows_its_leader():
    study = Study(Settings(max_groups=12, families="row,seat-map"))
    while proposal := study.ask():
        ratio = 1 + abs(proposal.groups - 3) / 100 if proposal.family == "row" else 0.9
        study.tell(Trial(proposal, (Candidate(ratio, "", proposal.family, proposal.groups),)))
    proposals = [trial.proposal for trial in study.trials.values()]
    late = Counter(p.groups for p in proposals[60:] if p.family == "row" and p.start != "elite")
    assert late[3] + late[4] > late.total() / 2
    assert late[12]
    assert {p.groups for p in proposals if p.family == "seat-map"} == set(range(2, 13))
