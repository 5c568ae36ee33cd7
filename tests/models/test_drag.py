"""The terminal velocity, from dust to boulders."""

import numpy as np
import pandas
import pytest
from fluids.drag import drag_sphere, v_terminal

import fitkit
from fitkit.models._drag import terminal_velocity

AIR, WATER = (1.204, 1.81e-5), (998.0, 1e-3)


@pytest.mark.parametrize("fluid", [AIR, WATER])
@pytest.mark.parametrize("density", [1100.0, 2600.0, 7800.0])
def test_drag_balances_weight_at_every_size(fluid, density):
    diameters = np.geomspace(1e-7, 2.0, 300)
    speeds = terminal_velocity(diameters, density, *fluid)
    drag = [drag_sphere(min(reynolds, 1e6)) for reynolds in speeds * diameters * fluid[0] / fluid[1]]
    weight = 4 / 3 * 9.80665 * diameters * (density / fluid[0] - 1)
    assert drag * speeds**2 == pytest.approx(weight, rel=1e-3)


@pytest.mark.parametrize("diameter", [1e-6, 62e-6, 1e-3, 0.02])
def test_small_particles_agree_with_the_fluids_library(diameter):
    assert terminal_velocity(diameter, 2600.0, *AIR) == pytest.approx(v_terminal(diameter, 2600.0, *AIR))


@pytest.mark.parametrize("diameter", [0.04, 0.05, 0.055])
def test_a_lump_stops_at_newtons_velocity_short_of_the_drag_crisis(diameter):
    newton = 1.74 * np.sqrt(9.81 * diameter * 2600 / AIR[0])
    assert terminal_velocity(diameter, 2600.0, *AIR) == pytest.approx(newton, rel=0.1)


def test_a_fit_of_lumps_in_air_predicts_their_film_coefficient():
    hours = np.arange(1.0, 9.0)
    table = pandas.DataFrame(
        {
            "time (h)": hours,
            "X": 1 - (1 - hours / 10) ** 3,
            "diameter (mm)": 60,
            "concentration (mol/L)": 0.008,
        }
    )
    solid = {"density": "2600 kg/m3", "molar_mass": "100 g/mol", "stoichiometry": 1}
    air = {"diffusivity": "2e-5 m2/s", "fluid_density": "1.204 kg/m3", "viscosity": "1.81e-5 Pa s"}
    (run,) = fitkit.fit(table, **solid, **air).to_dict()["series"][0]["runs"]
    # Past the drag crisis C_D is about 0.1, so u_t = 130 m/s, Re = 5.2e5, Sc = 0.75 and Sh = 395.
    assert run["coefficients"]["k_g_predicted_m_s"]["value"] == pytest.approx(395 * 2e-5 / 0.06, rel=0.05)
