"""All of a home's settings."""

from typing import Annotated

from pydantic import AfterValidator

from orchestration.home.settings.evaluation import EvaluationSection
from orchestration.home.settings.model import ModelSection
from orchestration.home.settings.operation import ExecutorSection, ScheduleSection, WarehouseSection
from orchestration.home.settings.plants import PlantsSection
from orchestration.home.settings.priors import PriorsSection
from orchestration.home.settings.section import Section, one_of
from orchestration.home.settings.sources import Sources
from recon_core.markets import MARKETS


class Settings(Section):
    """The settings of a Flowrecon home. A line that starts with # shows the default."""

    market: Annotated[str, AfterValidator(one_of(MARKETS))] | None = None
    """core, core-intraday or cwe. The first constraints that are imported set it."""

    simulated: bool = False
    """Marks the demo's home: nothing is downloaded into it, and its report says so."""

    model: ModelSection = ModelSection()
    plants: PlantsSection = PlantsSection()
    priors: PriorsSection = PriorsSection()
    evaluation: EvaluationSection = EvaluationSection()
    sources: Sources = Sources()
    schedule: ScheduleSection = ScheduleSection()
    executor: ExecutorSection = ExecutorSection()
    warehouse: WarehouseSection = WarehouseSection()
