"""Cases written for format 1 must open in every later release. Add files to that folder; never edit them."""

from pathlib import Path

import pytest
from pytest import approx

import fitkit

FOLDER = Path(__file__).parents[1] / "fixtures" / "format-1" / "design"
ANSWERS = {
    # Textbook answers.
    "mixed-flow": ("conversion", approx(0.77760, abs=1e-5)),
    "plug-flow": ("conversion", approx(0.932)),
    "properties": ("residence_time_s", approx(91.49 * 60, abs=0.6)),
    "scale-up": ("bed_mass_kg", approx(169.8e3, abs=100)),
    "gas-balance": ("bed_mass_kg", approx(22.97e3, abs=10)),
    "bubbling-bed": ("conversion", approx(0.9916, abs=1e-4)),
    "elutriation": ("carryover_kg_s", approx(1 / 60)),
    "shrinking": ("bed_mass_kg", approx(7169, rel=0.005)),
    "growing": ("overflow_kg_s", approx(4.2988, abs=1e-4)),
    # Worked out apart from fitkit, by hand or with scipy.integrate.quad.
    "instantaneous": ("conversion", approx(4 * 0.05608 * 3.6)),
    "stages": ("residence_time_s", approx(10361.4, rel=1e-5)),
    "rtd": ("conversion", approx(0.8968728, abs=1e-6)),
    "moving-bed": ("residence_time_s", approx(3081.87, rel=1e-5)),
}


@pytest.mark.parametrize("case", sorted(FOLDER.glob("*.toml")), ids=lambda path: path.stem)
def test_a_stored_case_keeps_its_answer(case):
    key, expected = ANSWERS[case.stem]
    result = fitkit.design(case).to_dict()
    assert result[key] == expected
    assert not any("Not used" in warning for warning in result["warnings"])
