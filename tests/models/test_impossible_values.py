"""The public functions refuse values at which a model means nothing."""

import numpy as np
import pytest

from fitkit import InputError
from fitkit.models import particle_model
from fitkit.reactors import mean_conversion


@pytest.mark.parametrize("tau", [-1.0, 0.0, np.nan, [2.0, -2.0], "long"])
def test_tau_must_be_above_zero(tau):
    with pytest.raises(InputError, match="tau must be"):
        particle_model("reaction").conversion(1.0, tau)


@pytest.mark.parametrize(
    ("name", "shape", "message"),
    [
        ("mixed", {"film_share": 2, "ash_split": 0.5}, "film_share must be from 0 to 1, not 2"),
        ("mixed", {"film_share": 0.5, "ash_split": [0.5, -0.1]}, "ash_split must be from 0 to 1, not -0.1"),
        ("avrami", {"n": 0}, "n must be above zero"),
        ("power", {"n": -1}, "n must be above zero"),
        ("nth_order", {"n": np.nan}, "n must be a finite number"),
        ("random_pore", {"psi": -1}, "psi must be zero or more"),
        ("avrami", {}, "the avrami model takes n"),
    ],
)
def test_an_impossible_shape_is_refused_everywhere(name, shape, message):
    model = particle_model(name)
    with pytest.raises(InputError, match=message):
        model.conversion(0.5, 1.0, **shape)
    with pytest.raises(InputError, match=message):
        model.reduced_time(0.5, **shape)
    with pytest.raises(InputError, match=message):
        mean_conversion(model, 1.0, 0.5, **shape)


def test_edges_and_values_beyond_a_fits_range_are_possible():
    assert particle_model("mixed").conversion(0.3, film_share=1, ash_split=0) == pytest.approx(0.3)
    assert particle_model("avrami").conversion(1.0, n=20) == pytest.approx(1 - np.exp(-1))
    assert particle_model("random_pore").conversion(1.0, psi=0) == pytest.approx(1 - np.exp(-1))
