import inspect

import pytest

import evaluators
import optimizer
import policies
from experiments import api_reference
from experiments.manual import Manual
from tests.programs import ROOT

ITEMS = dict(i for p in (policies, evaluators, optimizer) for i in api_reference.public_items(p))


@pytest.mark.parametrize("name", ITEMS)
def test_every_public_parameter_and_property_is_described(name):
    item = ITEMS[name]
    assert item.__doc__
    for parameter in api_reference.parameters(item):
        assert f"\n    {parameter.name}: " in inspect.getdoc(item)
    assert all(value.__doc__ for value in vars(item).values() if isinstance(value, property))


def test_the_reference_is_what_the_docstrings_give(tmp_path):
    api_reference.write(Manual(tmp_path))
    assert (tmp_path / "api.md").read_text("utf-8") == (ROOT / "docs/api.md").read_text("utf-8")
