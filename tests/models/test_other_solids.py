"""Fickian uptake, a product of another volume, and a film of constant k_g, against reference values."""

import numpy as np
import pytest

from benchmarks import _other_solids as solids
from fitkit.models import complete_conversion_time, particle_model

CRANK = {
    "sphere": (0.30851, 0.77048, 0.96852),
    "cylinder": (0.21547, 0.60582, 0.87797),
    "plate": (0.11284, 0.35682, 0.61324),
}
UNIT = {"radius": 1.0, "molar_density": 1.0, "stoichiometry": 1.0, "concentration": 1.0}


@pytest.mark.parametrize("geometry", CRANK)
def test_fickian_uptake_is_cranks(geometry):
    model, reduced = particle_model("fickian", geometry), np.array([0.01, 0.1, 0.3])
    assert model.conversion(reduced, 1.0) == pytest.approx(CRANK[geometry], abs=6e-6)
    assert model.reduced_time(np.array(CRANK[geometry])) == pytest.approx(reduced, rel=1e-4)
    across_the_two_sums = np.geomspace(1e-4, 2, 200)
    assert model.conversion(across_the_two_sums, 1.0) == pytest.approx(
        solids.fickian(geometry)(across_the_two_sums), abs=1e-8
    )


@pytest.mark.parametrize(
    ("z", "half", "most", "tau"), [(2, 0.14462, 0.60718, 0.20630), (0.5, 0.08081, 0.48911, 0.12996)]
)
def test_valensi_carter(z, half, most, tau):
    model = particle_model("carter")
    assert model.reduced_time(np.array([0.5, 0.9]), z=z) == pytest.approx([half, most], abs=6e-6)
    assert model.conversion(np.array([half, most]), 1.0, z=z) == pytest.approx([0.5, 0.9], abs=2e-5)
    assert complete_conversion_time(model, 1.0, **UNIT, z=z) == pytest.approx(tau, abs=6e-6)


@pytest.mark.parametrize("z", [1, 1 + 1e-9, 1 - 1e-6])
def test_a_product_of_the_same_volume_is_ash(z):
    model, x = particle_model("carter"), np.array([1e-3, 0.5, 0.99])
    assert model.reduced_time(x, z=z) == pytest.approx(1 - 3 * (1 - x) ** (2 / 3) + 2 * (1 - x), rel=1e-4)
    assert complete_conversion_time(model, 1.0, **UNIT, z=z) == pytest.approx(1 / 6, rel=1e-5)


def test_a_shrinking_sphere_at_constant_k_g_has_the_reaction_curve_and_size_law():
    model = particle_model("film_constant", product="flaking")
    assert (model.step, model.conversion(0.5, 1.0)) == ("film", pytest.approx(7 / 8))
    assert complete_conversion_time(model, 2.0, **UNIT | {"radius": 6.0}) == pytest.approx(3)
