"""A program that was written against a release keeps working."""

from pathlib import Path

import pytest

from tests.support.surface import surface

RELEASES = sorted(Path(__file__).with_name("released").glob("*.txt"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_all_that_a_release_named_is_still_there(release):
    assert set(release.read_text(encoding="utf-8").splitlines()) - surface() == set()
