import lmfit
import numpy as np
import pytest

from fitkit.fitting import lmfit_model

TIME = np.linspace(0, 300, 25)


@pytest.mark.parametrize("unit", [1, 3600, 1 / 86400])
def test_guess_and_fit_recover_every_term_in_any_unit(unit):
    data = 0.1 + 0.75 * (1 - (1 - np.clip((TIME - 31) / 220, 0, 1)) ** 3)
    model = lmfit_model("reaction", terms=["x_max", "x0", "lag"])
    fit = model.fit(data, model.guess(data, t=TIME * unit), t=TIME * unit, method="least_squares")
    expected = {"tau": 220 * unit, "x_max": 0.85, "x0": 0.1, "lag": 31 * unit}
    assert fit.best_values == pytest.approx(expected, rel=1e-4)


def test_models_compose_with_each_other_and_with_lmfit():
    data = 0.4 * (1 - np.exp(-TIME / 10)) + 0.5 * np.minimum(TIME / 260, 1) + 0.03
    fast, slow = (lmfit_model(name, terms=["x_max"], prefix=f"{name}_") for name in ("uniform", "film"))
    model = fast + slow + lmfit.Model(lambda t, offset=0.0: offset + 0 * t)
    start = model.make_params(uniform_tau=20, uniform_x_max=0.5, film_tau=200, film_x_max=0.4)
    found = model.fit(data, start, t=TIME, method="least_squares").best_values
    assert (found["uniform_tau"], found["film_tau"], found["offset"]) == pytest.approx(
        (10, 260, 0.03), rel=1e-4
    )
