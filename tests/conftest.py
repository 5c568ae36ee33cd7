import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

os.environ["FITKIT_TRACEBACK"] = "1"

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def datasets():
    return ROOT / "datasets"


@pytest.fixture(scope="session")
def real():
    """Other people's measurements, which are not distributed with the project."""
    folder = Path(os.environ.get("FITKIT_REAL_DATA", ROOT.parent / "shared" / "real"))
    if not folder.is_dir():
        pytest.skip("the measured data are absent; set FITKIT_REAL_DATA to their folder")
    return folder


def pytest_sessionfinish(session):
    """Where the browser and the measured data must be present, a skipped test fails the run."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("FITKIT_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nFITKIT_NO_SKIPS is set, and tests were skipped.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
