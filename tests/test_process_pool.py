"""Results come back from other processes, and then do all that they did there."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import pytest

import fitkit
from fitkit._core.examples import examples

JOBS = {
    fitkit.fit: "kinetics/simulated-three-sizes.csv",
    fitkit.fit_downer: "downer/simulated-ozone.csv",
    fitkit.design: "design/scale-up.toml",
}
CONDITIONS = {"gas_velocity": "3 m/s", "solids_flux": "15 kg/m2/s", "length": "4 m"}


@pytest.fixture(scope="module")
def local(datasets):
    return {job: job(datasets / name) for job, name in JOBS.items()}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
def test_every_kind_of_result_comes_back_from_a_pool(datasets, local, method, tmp_path):
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        returned = {job: pool.submit(job, datasets / name).result() for job, name in JOBS.items()}
    for job, result in returned.items():
        assert type(result) is type(local[job])
        assert result.to_dict() == local[job].to_dict()
        assert str(result) == str(local[job])
        if method == "spawn":
            assert (result.report(tmp_path / job.__name__) / "report.pdf").stat().st_size > 10_000
    assert returned[fitkit.fit_downer].predict(**CONDITIONS) == local[fitkit.fit_downer].predict(**CONDITIONS)


def test_a_result_that_was_printed_can_still_be_sent(local):
    for result in local.values():
        shown = str(result)
        assert str(pickle.loads(pickle.dumps(result))) == shown  # noqa: S301


@pytest.mark.parametrize("case", examples("design"), ids=lambda path: path.stem)
def test_every_kind_of_design_can_be_sent(case):
    result = fitkit.design(case)
    assert str(pickle.loads(pickle.dumps(result))) == str(result)  # noqa: S301
