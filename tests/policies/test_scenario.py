from fractions import Fraction

import pytest

from policies import Cabin, Delays, InputError, Passengers, Scenario, load_cabin, presets

SEATS = {"a320": 180, "paper": 132}


@pytest.mark.parametrize("name", presets())
def test_a_preset_printed_as_a_file_is_the_same_cabin(tmp_path, name):
    (tmp_path / "cabin.toml").write_text(presets()[name])
    cabin = load_cabin(tmp_path / "cabin.toml")
    assert cabin == load_cabin(name)
    assert len(cabin.seats) == SEATS.get(name, len(cabin.seats))


def test_a_cabin_keeps_its_own_numbers_and_letters(two_classes):
    seats = two_classes.seats
    names = [seats.name(seat) for seat in range(len(seats))]
    assert names[:5] == ["1A", "1C", "1D", "1F", "2A"]
    assert names[-4:] == ["15F", "16A", "16B", "16C"]
    assert 13 not in seats.numbers


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("30x3-4-3", "twin-aisle"),
        ("0x3-3", "not a cabin"),
        ("30x4-4", "1 to 3 seats a side"),
        ("9999999x3-3", "at most 1,048,576"),
        ("a32O", "Did you mean 'a32"),
        ("absent.toml", "no such file"),
    ],
)
def test_a_bad_cabin_is_refused_by_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        load_cabin(text)


def test_k_is_exact_whether_given_or_derived():
    derived = Scenario(cabin="a320", passenger_space=20)
    assert (derived.k, derived.spacing) == (4, Fraction(2, 3))
    assert "derived" in str(derived)
    assert Scenario(k=1.37).spacing == Fraction(137, 600)
    assert "given" in str(derived.replace(k=3))


def test_the_default_delays_are_those_of_the_model():
    assert [float(delay) for delay in Delays().by_situation] == [16.7, 23.9, 26.3, 35.9]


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
