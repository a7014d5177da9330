"""The public surface as lines of text. For a release: `python -m tests.support.surface > FILE`."""

import inspect
import os
from tempfile import TemporaryDirectory
from unittest.mock import patch

import typer

import flowrecon
from orchestration import api
from orchestration.cli.application import application
from orchestration.definitions import defs
from orchestration.home.settings.file import fields_of, sections
from recon_core import api as core_api
from warehouse.tables import all_tables


def surface():
    return {*_commands(), *_settings(), *_columns(), *_definitions(), *_calls()}


def _commands():
    for name, command in typer.main.get_command(application()).commands.items():
        yield from (f"command {name} {flag}" for p in command.params for flag in p.opts)


def _settings():
    for name, section in sections().items():
        yield from (f"setting {name}.{key}" for key in fields_of(section))


def _columns():
    for name, table in all_tables().items():
        yield from (f"column {name}.{column.name} {column.type}" for column in table.columns)


def _definitions():
    with TemporaryDirectory() as home, patch.dict(os.environ, FLOWRECON_HOME=home):
        repository = defs().get_repository_def()
        graph = repository.asset_graph
        yield from (f"asset {key.to_user_string()}" for key in graph.get_all_asset_keys())
        yield from (f"job {name}" for name in repository.job_names if not name.startswith("_"))
        yield from (f"schedule {schedule.name}" for schedule in repository.schedule_defs)
        yield from (f"sensor {sensor.name}" for sensor in repository.sensor_defs)


def _calls():
    for module in (flowrecon, api, core_api):
        for name in module.__all__:
            found, label = getattr(module, name), f"python {module.__name__}.{name}"
            yield label
            if inspect.isfunction(found):
                yield from _parameters(label, found)
            for method, function in inspect.getmembers(found, inspect.isfunction):
                if not method.startswith("_"):
                    yield from _parameters(f"{label}.{method}", function)


def _parameters(label, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        position = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else place
        yield f"{label} {parameter.name} {position}"


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
