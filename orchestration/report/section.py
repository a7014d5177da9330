"""How a module of `orchestration.report.sections` adds a section to the report."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING

from orchestration.home.folder import Home
from orchestration.pipeline.inputs import Input
from orchestration.report import sections

if TYPE_CHECKING:
    import plotly.graph_objects as go

    from orchestration.report.content import Content


@dataclass(frozen=True)
class Body:
    """What a section shows.

    The template reads ``facts`` as ``own``. Each of ``figures`` is drawn in the element with that
    id, and each of ``choices`` (figures by label) where the template calls ``choice(id, label)``.
    The section's script reads ``data`` as ``DATA.<name>``.
    """

    facts: Mapping[str, object] = field(default_factory=dict)
    figures: Mapping[str, "go.Figure"] = field(default_factory=dict)
    choices: Mapping[str, Mapping[str, "go.Figure"]] = field(default_factory=dict)
    data: object = None


@dataclass(frozen=True)
class Section:
    """Shown through ``web/<name>.html`` and, if there is one, ``web/<name>.js``.

    Sections follow the opening one by ``position``. ``build`` returns None to leave the section
    out, and reads only the report step's inputs and the section's own ``inputs``. Every command
    imports the declaration, so ``build`` imports what is slow to load.
    """

    name: str
    title: str
    position: int
    build: Callable[[Home, "Content"], Body | None]
    inputs: tuple[Input, ...] = ()


@cache
def all_sections() -> list[Section]:
    """Each module's ``SECTION``, in the page's order."""
    modules = pkgutil.iter_modules(sections.__path__)
    found = [importlib.import_module(f"{sections.__name__}.{m.name}").SECTION for m in modules]
    return sorted(found, key=lambda section: section.position)
