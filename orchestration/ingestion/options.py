"""What the user may say of the files of one import. The archive remembers it."""

from dataclasses import asdict, dataclass
from typing import Any

from orchestration.home.errors import UsageError
from scrapers.errors import suggestion
from scrapers.parsed import KINDS, STAGES


@dataclass(frozen=True)
class ImportOptions:
    """``whole`` says that the files hold all presolved rows of their hours."""

    stage: str | None = None
    kind: str | None = None
    whole: bool = False
    replace_grid: bool = False
    keep_conflicts: bool = False

    def __post_init__(self) -> None:
        for noun, value, known in (("stage", self.stage, STAGES), ("kind", self.kind, KINDS)):
            if value is not None and value not in known:
                raise UsageError(
                    f"There is no {noun} '{value}'.{suggestion(value, known)} "
                    f"Choose one of {', '.join(known)}."
                )

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value}
