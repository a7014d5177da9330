import os
from types import SimpleNamespace

import pytest
from filelock import FileLock

from orchestration.defs import runner
from orchestration.home.folder import Home
from tests.support.homes import copy_of, new_home
from tests.support.simulated import tiny_market, write_files


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """Gives a folder that the first of the workers fills, and that the others wait for."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    def folder(name, fill):
        path, done = shared / f"shared-{name}", shared / f"{name}.done"
        with FileLock(shared / f"{name}.lock"):
            if not done.exists():
                fill(path)
                done.touch()
        return path

    return folder


@pytest.fixture(scope="session")
def files(made_once):
    """Three days in the sources' formats. The homes below hold the first two."""
    market = tiny_market(days=3)
    folder = made_once("files", lambda path: write_files(market, path))
    domains = sorted(folder.glob("jao/final_domain_*.json"))
    reference = [folder / "grid", folder / "plants", folder / "jao/d2cf.json"]
    return SimpleNamespace(
        folder=folder,
        days=list(market.days),
        domains=domains,
        reference=reference,
        first_two_days=[*reference, *domains[:2]],
    )


@pytest.fixture(scope="session")
def imported(files, made_once, tmp_path_factory):
    """A home to read or to copy, never to change."""

    def fill(path):
        assert not runner.import_paths(new_home(path), files.first_two_days).errors

    return copy_of(Home(made_once("imported", fill)), tmp_path_factory.mktemp("imported") / "home")


@pytest.fixture(scope="session")
def fitted(imported, made_once, tmp_path_factory):
    """The same after a fit."""
    path = made_once("fitted", lambda path: runner.update(copy_of(imported, path)))
    return copy_of(Home(path), tmp_path_factory.mktemp("fitted") / "home")


@pytest.fixture
def home(fitted, tmp_path):
    """A fitted home that the test may change."""
    return copy_of(fitted, tmp_path / "home")
