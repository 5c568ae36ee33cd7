import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitkit.models import _downer as downer
from fitkit.models._drag import terminal_velocity

PARTICLE = {"particle_diameter": 62e-6, "particle_density": 1747.0}
AIR = {"gas_density": 1.204, "gas_viscosity": 1.81e-5}


def test_the_ozone_catalyst_has_its_reference_properties():
    falling = terminal_velocity(**PARTICLE, **AIR)
    lone = downer.falling_sphere_sherwood(
        terminal_velocity=falling, particle_diameter=62e-6, diffusivity=1.8e-5, **AIR
    )
    assert downer.archimedes(**PARTICLE, **AIR) == pytest.approx(15.00, abs=0.01)
    assert falling == pytest.approx(0.18676, abs=1e-5)
    assert lone == pytest.approx(2.4959, abs=1e-4)


@pytest.mark.parametrize(
    ("velocity", "flux", "holdup", "stirred", "plug"),
    [
        (2.2, 8.4, 1.162e-3, 0.0949, 0.0545),
        (3.0, 15.0, 1.679e-3, 0.0768, 0.0451),
        (3.7, 26.8, 2.592e-3, 0.0643, 0.0398),
    ],
)
def test_reference_holdups_and_conversions(velocity, flux, holdup, stirred, plug):
    flow = {"gas_velocity": velocity, "solids_flux": flux, "terminal_velocity": 0.18676}
    found = downer.downer_holdup(**flow, **PARTICLE, **AIR)
    assert found == pytest.approx(holdup, abs=1e-6)
    assert found / downer.slip_holdup(**flow, particle_density=1747.0) == pytest.approx(0.6, abs=0.07)
    for tanks, c1, m, expected in ((1, 2.19e-7, 1.22, stirred), (10000, 4.2e-7, 1.0, plug)):
        sherwood = 2.4959 * c1 * (velocity * 1747 / flux) ** m
        resistance = downer.downer_resistance(
            rate_constant=0.098, sherwood=sherwood, diffusivity=1.8e-5, **PARTICLE
        )
        conversion = downer.downer_conversion(
            8.5, gas_velocity=velocity, holdup=found, resistance=resistance, tanks=tanks
        )
        assert conversion == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("tanks", "expected"), [(1, 2 / 3), (2, 3 / 4), (math.inf, 1 - math.exp(-2))])
def test_limits_of_mixing(tanks, expected):
    found = downer.downer_conversion(
        np.array([0.0, 2.0]), gas_velocity=1, holdup=1, resistance=1, tanks=tanks
    )
    assert found == pytest.approx([0, expected], rel=1e-14)


@given(st.floats(1e-9, 0.999), st.floats(0, 1))
def test_conversion_inverts(conversion, mixing):
    units = downer.transfer_units(downer.damkohler_for(conversion, mixing), mixing)
    assert -math.expm1(-units) == pytest.approx(conversion, rel=1e-12)
