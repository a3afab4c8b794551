import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")

# The tests already share out the cores. So a long solve starts no workers unless its test asks for them, and BLAS has
# no idle threads that spin.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"
os.environ["OPENBLAS_NUM_THREADS"] = "1"


@pytest.fixture(scope="session")
def data():
    """The folder of public test problems, which is not part of the repository."""
    folder = Path(os.environ.get("SEQUENT_SIM_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public test problems are absent: set SEQUENT_SIM_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def inputs():
    """The folder of the project's own test problems."""
    return Path(__file__).with_name("inputs")


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, driven by Playwright. It lasts one module, since notebooks cannot share its event loop."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("there is no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser
        browser.close()
