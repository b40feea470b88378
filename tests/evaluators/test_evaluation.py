import pytest

from evaluators import evaluate
from policies import InputError


def test_each_ratio_is_to_random_boarding_under_the_same_evaluator_and_seed():
    names = ["monte-carlo", "timed"]
    results = evaluate(["outside-in", "random"], evaluators=names, replications=64, seed=3)
    by_name = {(result.policy.group_count, result.evaluator): result for result in results}
    for name, unit in zip(names, "ss", strict=True):
        own, random = by_name[3, name], by_name[1, name]
        assert (own.ratio, random.ratio, own.unit) == (own.time / random.time, 1, unit)
        assert len(own.estimate.samples) == 64


def test_an_evaluator_that_declines_gives_a_reason_and_no_figure():
    (result,) = evaluate("rows 30 > rest", evaluators="closed-form")
    assert (result.time, result.ratio, "formulas need" in result.reason) == (None, None, True)


@pytest.mark.parametrize("wrong", [{"replications": 1}, {"jobs": 0}, {"seed": -1}])
def test_numbers_out_of_range_are_refused(wrong):
    with pytest.raises(InputError):
        evaluate("random", evaluators="monte-carlo", **wrong)


def test_all_evaluators_answer_by_default():
    names = [result.evaluator for result in evaluate("random", replications=2)]
    assert names == ["closed-form", "variational", "monte-carlo", "timed"]


def test_a_file_named_random_is_not_taken_for_random_boarding(cli, saved):
    before = cli("evaluate", "outside-in", "--evaluator", "variational")
    saved("not a policy", "random")
    assert cli("evaluate", "outside-in", "--evaluator", "variational") == before
