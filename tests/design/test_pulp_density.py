"""A fit's effect of the solid/liquid ratio reaches a train once, and only once."""

import numpy as np
import pandas as pd
from pytest import approx
from scipy.integrate import solve_ivp

import fitkit

TIMES = np.array([2, 5, 10, 15, 20, 30, 45, 60, 90, 120.0])


def study(need, exponent=0.0, **options):
    """Reaction control, τ = 40 min at 50 g/L of solids in fresh acid of 150 g/L; `need` is in kg/kg."""
    noise, rows = np.random.default_rng(1), []
    for solids in (20, 50, 100, 160):

        def shrinking(_, core, solids=solids):
            return -(1 - (1 - core.clip(0) ** 3) * solids * need / 150) / 40 / (solids / 50) ** exponent

        core = solve_ivp(shrinking, (0, 120), [1.0], t_eval=TIMES, rtol=1e-8).y[0].clip(0)
        rows += [
            (solids, 150, *point)
            for point in zip(TIMES, 1 - core**3 + noise.normal(0, 0.008, 10), strict=True)
        ]
    table = pd.DataFrame(rows, columns=["solid/liquid (g/L)", "H2SO4 (g/L)", "time (min)", "X"])
    return fitkit.fit(table, model="reaction", **options)


def train(design, fit, need, **kinetics):
    return design(
        kinetics={"from": fit, "concentration_order": 1, "rivals": False, **kinetics},
        solid={"consumption": f"{need} kg/kg", "density": "4000 kg/m3"},
        feed={"pulp_density": "150 g/L"},
        fluid={"flow": "cocurrent", "concentration": "150 g/L"},
        reactor={"flow": "mixed", "stages": 3, "residence_time": "2 h"},
    )


def test_depletion_that_the_fit_allowed_for_leaves_tau_fresh(design):
    result = train(design, study(0.75, reagent_need="750 kg/t"), 0.75)
    assert result["tau_s"] / 60 == approx(40, rel=0.03) and not result["warnings"]


def test_an_effect_that_may_be_depletion_is_not_counted_again(design):
    fit = study(0.75, departures=[], terms=[])
    result = train(design, fit, 0.75)
    assert result["tau_s"] / 60 == approx(40, rel=0.1)
    assert "τ is taken at 20 g/L" in " ".join(result["warnings"])
    stated = train(design, fit, 0.75, conditions={"solid/liquid": "150 g/L"})
    assert stated["tau_s"] > 1.25 * result["tau_s"]
    assert stated["options"]["kinetics"]["conditions"] == {"solid/liquid": "150 g/L"}


def test_an_effect_that_cannot_be_depletion_reaches_the_plant(design):
    assert train(design, study(0.02, 0.5), 0.02)["tau_s"] / 60 == approx(40 * 3**0.5, rel=0.04)
