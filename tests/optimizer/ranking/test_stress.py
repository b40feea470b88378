import pytest

from evaluators import evaluate
from optimizer.ranking.stress import _cases
from policies import Passengers, Scenario


def test_the_stress_table_changes_one_setting_at_a_time(small_run):
    ratios = {row.case: row.ratio for row in small_run.stress if row.rank == 1}
    assert list(ratios)[1:] == ["85% load", "80% compliance", "50% in parties", "k = 3", "k = 5"]
    scenario = small_run.settings.scenario.replace(passengers=Passengers(compliance=0.8))
    expected = evaluate(small_run.winner.policy, scenario, evaluators="monte-carlo")[0].ratio
    assert ratios["80% compliance"] == pytest.approx(expected, abs=0.006)


def test_the_stress_table_varies_what_was_searched():
    cases = _cases(Scenario(cabin="a320", flight="typical"))
    assert list(cases)[1:] == [
        "100% load",
        "60% compliance",
        "25% in parties",
        "k = 2.15",
        "k = 4.15",
    ]
    assert len(set(cases.values())) == len(cases)
    assert cases["100% load"].passengers == cases["as searched"].passengers.replace(load=1)
