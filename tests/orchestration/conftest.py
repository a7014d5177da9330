from types import SimpleNamespace

import pytest

from orchestration import runner
from tests.support.homes import copy_of, new_home
from tests.support.simulated import tiny_market, write_files


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    """Three days in the sources' formats. The homes below hold the first two."""
    market = tiny_market(days=3)
    folder = write_files(market, tmp_path_factory.mktemp("files"))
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
def imported(files, tmp_path_factory):
    """A home to read or to copy, never to change."""
    home = new_home(tmp_path_factory.mktemp("imported") / "home")
    assert not runner.import_paths(home, files.first_two_days).errors
    return home


@pytest.fixture(scope="session")
def fitted(imported, tmp_path_factory):
    """The same after a fit."""
    home = copy_of(imported, tmp_path_factory.mktemp("fitted") / "home")
    runner.update(home)
    return home


@pytest.fixture
def home(fitted, tmp_path):
    """A fitted home that the test may change."""
    return copy_of(fitted, tmp_path / "home")
