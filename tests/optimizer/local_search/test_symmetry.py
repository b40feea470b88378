import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimizer.local_search.symmetry import Symmetry
from policies import Scenario, load_policy
from tests import strategies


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
    signatures = [symmetry.signature(load_policy(p, three_rows).group_index) for p in (one, other)]
    assert np.array_equal(*signatures) == same


@given(strategies.policies(), st.sampled_from(["constant", "seat-interference"]))
def test_aligning_a_map_keeps_its_signature(policy, model):
    symmetry = Symmetry(Scenario(cabin=policy.cabin, delays=model))
    aligned = symmetry.aligned(policy.group_index)
    assert np.array_equal(symmetry.signature(aligned), symmetry.signature(policy.group_index))
