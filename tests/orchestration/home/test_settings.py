import re

import pytest

from orchestration.home.errors import UsageError
from orchestration.home.settings.file import changed_settings, edit_settings, read_settings
from orchestration.home.settings.sections import Settings
from recon_core.settings import PRESETS

CLEAN = '# Für später\nmarket = "cwe"\n[model]\npreset = "paper"\ngsk_max = 0.5\n'


@pytest.fixture
def path(tmp_path):
    return tmp_path / "settings.toml"


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace("0.5", "0,5").encode(),
        b'\n  Market = " CWE "\n\n[ Model ]\nGSK-max = "0.5"\n\tPreset="Paper"  ',
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(path, saved):
    path.write_bytes(saved)
    assert read_settings(path) == Settings(market="cwe", model={"preset": "paper", "gsk_max": 0.5})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[model]\ncylces = 3", "'model.cylces' is not a setting. Did you mean 'model.cycles'?"),
        ("cycles = 3", "Did you mean 'model.cycles'?"),
        ("[modle]\ncycles = 3", "Did you mean 'model'?"),
        ('[model]\npreset = "papre"', "Did you mean 'paper'?"),
        ('[model]\nsolver = "mosec"', "Did you mean 'mosek'?"),
        ('market = "cor"', "Did you mean 'core'?"),
        ("[model]\ncycles = 0", "model.cycles: Input should be greater than 0"),
        ("[model]\ntime_limit_s = 1,000", "line 2"),
        ("[model]\ncycles = 1\nCycles = 2", "'Cycles' is set twice"),
        ("[model]\npreset = paper", "line 2"),
        ('[schedule]\ncron = "daily"', "is no cron line"),
    ],
)
def test_a_mistake_is_named_with_its_file(path, text, message):
    path.write_text(text)
    with pytest.raises(UsageError, match=rf"settings\.toml.*{re.escape(message)}"):
        read_settings(path)


def test_the_defaults_that_a_new_file_shows_are_the_real_ones(path):
    edit_settings(path, {})
    uncommented, count = re.subn(r"(?m)^# (\w+ = \S)", r"\1", path.read_text())
    path.write_text(uncommented)
    assert count > 10
    assert read_settings(path) == Settings()


def test_an_edit_keeps_comments_and_spelling(path):
    path.write_text("[Model]\n# my note\nCycles = 2\n")
    edit_settings(path, {"model.cycles": 3, "market": "cwe"})
    assert "# my note\nCycles = 3" in path.read_text()
    assert read_settings(path) == Settings(market="cwe", model={"cycles": 3})


def test_an_invalid_edit_is_not_written(path):
    path.write_text(CLEAN)
    with pytest.raises(UsageError):
        edit_settings(path, {"model.cycles": -1})
    assert path.read_text() == CLEAN


def test_what_is_not_set_follows_the_preset():
    changes = {"model.preset": "paper", "model.nearest_buses": 2}
    model = changed_settings(Settings(), changes).model.resolved()
    assert (model.cycles, model.nearest_buses) == (PRESETS["paper"].cycles, 2)
