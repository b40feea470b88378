from fractions import Fraction

import pytest

from policies import Cabin, Delays, Passengers, Scenario


def test_k_is_exact_whether_given_or_derived():
    derived = Scenario(cabin="a320", passenger_space=20)
    assert (derived.k, derived.spacing) == (4, Fraction(2, 3))
    assert "derived" in str(derived)
    assert Scenario(k=1.37).spacing == Fraction(137, 600)
    assert "given" in str(derived.replace(k=3))


@pytest.mark.parametrize(
    "build",
    [
        lambda: Scenario(k=-1),
        lambda: Scenario(k=float("nan")),
        lambda: Scenario(passenger_space=20),
        lambda: Scenario(cabin="a320", k=3, passenger_space=20),
        lambda: Scenario(cabin=Cabin.of("1x1-1"), passengers=Passengers(load=0.1)),
        lambda: Passengers(party_size=2),
        lambda: Delays(constant_s=10),
        lambda: Delays(random=False, stow_shape=2),
    ],
)
def test_a_setting_that_cannot_be_honoured_is_refused(build):
    with pytest.raises(ValueError):
        build()
