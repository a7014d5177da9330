"""The calibration at the paper's size, beside that of the first release."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import Cost

_FIRST_RELEASE = "b59c229"
_CHECKOUT = Path(__file__).resolve().parents[1]
# It runs in either checkout, whose simulators give the same market.
_SCRIPT = """
from dataclasses import replace
from benchmarks.engine import paper_size
from benchmarks.measuring import timed
from recon_core.fit.calibrate import calibrate
from recon_core.settings import ModelSettings

evidence = paper_size()
result, cost = timed(lambda: calibrate(evidence, replace(ModelSettings(), cycles=14)))
print(cost.seconds, cost.peak_gb, len(evidence.constraints), result.ptdf_error_pct)
"""


def calibration() -> Iterator[str]:
    with TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", _FIRST_RELEASE], cwd=_CHECKOUT)
        subprocess.run(["tar", "-x"], input=archive, cwd=release, check=True)
        costs = []
        for name, folder in (("first release", Path(release)), ("this checkout", _CHECKOUT)):
            printed = subprocess.check_output([sys.executable, "-c", _SCRIPT], cwd=folder)
            seconds, peak_gb, rows, error_pct = map(float, printed.split())
            costs.append(Cost(seconds, peak_gb))
            yield f"{name}: {costs[-1]}, for {rows:,.0f} rows, to a PTDF error of {error_pct:.2f} %"
    yield f"{costs[1].seconds / costs[0].seconds:.2f} of the release's time (target: 0.5)"
