import gc
import os
from pathlib import Path

import pytest

# Tests run side by side, and spinning BLAS threads would starve one another.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# As in a command: searching Dagster's many objects for garbage is slow.
gc.set_threshold(50_000)

_BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def real_data():
    """The folder of real data. Tests that use it carry the `real_data` marker."""
    folder = Path(os.environ.get("FLOWRECON_TEST_DATA", _BESIDE_THE_CHECKOUT))
    if not folder.is_dir():
        pytest.skip(f"no real data at {folder}: set FLOWRECON_TEST_DATA")
    return folder
