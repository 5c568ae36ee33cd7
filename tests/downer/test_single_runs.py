"""The options that act on one run of a downer."""

import pytest

import fitkit
from fitkit.errors import InputError

FIRST = "2.2 m/s, 8.4 kg/m2/s"


@pytest.fixture
def ozone(datasets):
    return datasets / "downer" / "simulated-ozone.csv"


@pytest.mark.parametrize("name", ["W", "solids flux", "solids_flux"])
def test_a_condition_given_for_one_run_mends_a_slip_in_its_rows(ozone, tmp_path, name):
    (tmp_path / "slip.csv").write_text(ozone.read_text().replace("\n2.2,8.4,", "\n2.2,84,"))
    slipped = "2.2 m/s, 84 kg/m2/s"
    mended = fitkit.fit_downer(
        tmp_path / "slip.csv", conditions=[f"{slipped}: {name}=8.4 kg/m2/s"], rename=[f"{slipped} -> {FIRST}"]
    ).to_dict()
    right = fitkit.fit_downer(ozone).to_dict()
    assert (mended["runs"], mended["m"]) == (right["runs"], right["m"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"conditions": [f"{FIRST}: temperature=60 C"]}, "'temperature' is not a condition"),
        ({"conditions": [f"{FIRST}: kr=4 1/s"]}, "not per mass of catalyst"),
        ({"conditions": [f"{FIRST}: holdup=0.005"]}, "found no holdup for some points"),
        ({"conditions": ["run 77: u0=3 m/s"]}, "names 'run 77'"),
        ({"rename": [f"{FIRST} -> 3 m/s, 15 kg/m2/s"]}, "two runs one name"),
    ],
)
def test_what_cannot_be_given_to_one_run(ozone, options, message):
    with pytest.raises(InputError, match=message):
        fitkit.fit_downer(ozone, **options)
