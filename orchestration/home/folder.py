"""A home: the folder that holds one market's settings, archive, warehouse and Dagster storage."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import cached_property
from pathlib import Path

from orchestration.home.errors import UsageError
from orchestration.home.lock import locked
from orchestration.home.settings.file import changed_settings, edit_settings, read_settings
from orchestration.home.settings.sections import Settings
from recon_core.markets import MARKETS, Market
from recon_core.settings import ModelSettings
from scrapers.errors import suggestion
from scrapers.unpack import list_files
from warehouse.archive import Archive, sha256_of
from warehouse.database import Warehouse
from warehouse.ledger import checksum
from warehouse.tables.bookkeeping import RAW_FILES

DEFAULT_MARKET = "core"


class Home:
    """The settings are read once, so that an edit of the file does not reach a running step."""

    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().resolve()
        self.settings_file = self.path / "settings.toml"
        self.dagster_storage = self.path / "dagster"
        self.archive = Archive(self.path / "archive")

    @classmethod
    def open(
        cls,
        path: Path | str,
        *,
        create: bool = False,
        market: str | None = None,
        wait_s: float | None = None,
    ) -> "Home":
        """Open a home, and bring an older warehouse to the current format."""
        home = cls(Path(path))
        if wait_s is not None:
            home = home.with_settings({"warehouse.wait_s": wait_s})
        if market is not None:
            market = _known_market(market)
        if not home.settings_file.is_file():
            if not (create or home.warehouse.path.exists() or home.archive.entries()):
                raise UsageError(
                    f"There is no Flowrecon home at {home.path}. Name one with --home, or make "
                    "it with `flowrecon run`, `flowrecon import` or `flowrecon demo`."
                )
            home._create()
        elif not (home.warehouse.path.exists() or home.archive.entries()):
            # Settings that were written before the first run make a new home, not a damaged one.
            home._create()
        home.warehouse.upgrade()
        home._hold_to_stored_market()
        if market is not None:
            home.claim_market(market)
        return home

    @cached_property
    def settings(self) -> Settings:
        return read_settings(self.settings_file) if self.settings_file.exists() else Settings()

    @property
    def market(self) -> Market:
        return MARKETS[self.settings.market or DEFAULT_MARKET]

    @property
    def model(self) -> ModelSettings:
        return self.settings.model.resolved()

    @property
    def warehouse(self) -> Warehouse:
        return Warehouse(self.path / "warehouse.duckdb", self.settings.warehouse.wait_s)

    @property
    def corrections(self) -> Path:
        return self.path / "corrections"

    @property
    def corrections_checksum(self) -> str:
        """Changes when one of the user's correction files does."""
        files = list_files([self.corrections]) if self.corrections.is_dir() else []
        return checksum(*((file.name, sha256_of(file.read_bytes())) for file in files))

    def lock(self) -> AbstractContextManager[None]:
        """Be the only run in this home, after waiting for any other. It may be nested."""
        return locked(self.path)

    def edit_settings(self, changes: Mapping[str, object]) -> None:
        """Set values in the settings file by their dotted names, such as ``model.preset``."""
        edit_settings(self.settings_file, changes)
        self.settings = changed_settings(self.settings, changes)

    def with_settings(self, changes: Mapping[str, object]) -> "Home":
        """The same home with some settings changed, for one command: the file stays as it is."""
        changed = Home(self.path)
        changed.settings = changed_settings(self.settings, changes)
        return changed

    def claim_market(self, market: str) -> None:
        """Make a market the home's, if it has none yet."""
        self.check_market(market)
        if self.settings.market is None:
            self.edit_settings({"market": market})

    def check_market(self, market: str) -> None:
        """Refuse a market other than the home's, which another run may have set just now."""
        own = read_settings(self.settings_file).market if self.settings_file.exists() else None
        if own not in (None, market):
            raise UsageError(
                f"The home {self.path} is for the {own} market, and a home holds one market. "
                f"Use another home for {market}, with --home or FLOWRECON_HOME."
            )

    def _create(self) -> None:
        try:
            self.corrections.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise UsageError(
                f"Cannot make a home at {self.path}: {error.strerror}. Choose another with --home."
            ) from error
        with self.lock():
            if not (self.warehouse.path.exists() or self.archive.entries()):
                self.warehouse.create()
            self.warehouse.upgrade()
            # Last, since it is what marks the folder as a home.
            self.edit_settings({})

    def _hold_to_stored_market(self) -> None:
        stored = self.warehouse.read(RAW_FILES, columns=["market"])["market"].dropna()
        if stored.empty:
            return
        if self.settings.market not in (None, stored.iloc[0]):
            raise UsageError(
                f"{self.settings_file} says that the market is {self.settings.market}, but the "
                f"home holds constraints of {stored.iloc[0]}. Set it back, and use another home."
            )
        self.claim_market(stored.iloc[0])


def _known_market(name: str) -> str:
    if name.lower() not in MARKETS:
        raise UsageError(
            f"'{name}' is not one of the markets {', '.join(MARKETS)}.{suggestion(name, MARKETS)}"
        )
    return name.lower()
