"""Speed and peak memory: python -m benchmarks [NAME ...]"""

import argparse
import importlib
import subprocess
import sys

_MODULES = {
    "calibration": "calibration",
    "gradient": "engine",
    "quadratic_programs": "engine",
    "planted_outages": "topology",
    "hidden_pairs": "topology",
    "zonal_ptdfs": "rivals",
    "first_fit": "commands",
    "new_day": "year",
    "full_domain": "year",
    "json_reading": "json_reading",
    "domain_programs": "domain",
    "domain_day": "domain",
    "core_week": "forecast",
    "backtest_time": "forecast",
    "backfill": "commands",
    "year_of_priors": "commands",
    "demo": "commands",
    "help_text": "commands",
}


def _run(name: str) -> None:
    print(name)
    try:
        for line in getattr(importlib.import_module(f"benchmarks.{_MODULES[name]}"), name)():
            print(f"  {line}", flush=True)
    except FileNotFoundError as error:
        print(f"  skipped: {error}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(_MODULES)}; default: all")
    names = parser.parse_args().names or list(_MODULES)
    if unknown := set(names) - set(_MODULES):
        parser.error(f"unknown benchmark: {', '.join(sorted(unknown))}")
    if len(names) == 1:
        return _run(names[0])
    for name in names:
        # In a new process, so that its peak memory is its own.
        subprocess.run([sys.executable, "-m", "benchmarks", name], check=True)
    return None


if __name__ == "__main__":
    main()
