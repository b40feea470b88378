import numpy as np
import pytest

from evaluators.simulation.kernels.lanes import WIDTH, aligned_zeros
from optimizer.local_search.gradient_ascent import odds_of
from optimizer.local_search.kernels.gradient import draw_maps, learn
from optimizer.tuning import GENTLE


def test_maps_are_drawn_at_their_odds_and_pinned_seats_stay_put(two_classes):
    seats = len(two_classes.seats)
    odds = odds_of(two_classes, np.tile([0.5, 0.1, 0.4], (seats, 1)))
    maps = aligned_zeros((400, seats, WIDTH), np.int16)
    draw_maps(odds, -7.0, np.uint64(1), 0, maps)
    assert np.bincount(maps[:, -1].ravel()) / 12_800 == pytest.approx([0, 0.2, 0.8], abs=0.015)
    assert ((maps == 0) == (two_classes.pins[:, None] == 1)).all()


def test_a_step_moves_the_odds_towards_the_maps_that_lost_least(three_rows):
    odds, maps = odds_of(three_rows, np.ones((18, 3))), aligned_zeros((50, 18, WIDTH), np.int16)
    draw_maps(odds, -7.0, np.uint64(1), 0, maps)
    learn(odds, maps, 1.0 * (maps[:, 7] != 2), GENTLE._replace(reach=0.0, banding=0.0), 0.0)
    assert np.unravel_index(odds.logs.argmax(), (18, 3)) == (7, 2)
    assert np.abs(np.delete(odds.logs, 7, axis=0)).max() < odds.logs[7, 2] / 4
