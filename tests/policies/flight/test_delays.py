from policies import Delays


def test_the_default_delays_are_those_of_the_model():
    assert [float(delay) for delay in Delays().by_situation] == [16.7, 23.9, 26.3, 35.9]
