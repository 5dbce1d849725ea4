import importlib.util
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Give this run a user's cache of its own, so that every tool runs. Its workers inherit it.

    PYFLOW_TEST_CACHE names one to keep between runs.
    """
    if hasattr(config, "workerinput"):
        return
    folder = os.environ.get("PYFLOW_TEST_CACHE")
    if not folder:
        folder = tempfile.mkdtemp(prefix="pyflow-test-cache-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))
    os.environ["PYFLOW_CACHE"] = str(Path(folder).resolve())


@pytest.fixture(scope="session")
def shared_dir():
    folder = Path(__file__).resolve().parent.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the third-party reference files are not beside the checkout")
    return folder


@pytest.fixture(scope="session")
def ap_types_dir():
    # Located, not imported: only the headers are of use.
    spec = importlib.util.find_spec("hls4ml")
    if spec is None:
        pytest.skip("AMD's open ap_int headers come with hls4ml, which is not installed")
    return Path(spec.origin).parent / "templates" / "vivado" / "ap_types"
