"""The errors that users see as a message, with no traceback."""

from recon_core.errors import ModelError
from scrapers.errors import DownloadError, InputError
from warehouse.errors import WarehouseError


class UsageError(ValueError):
    """A user's mistake. The message names the cause and the fix."""


# An OSError is the machine's state, such as a full disk or a folder that may not be written.
USER_ERRORS = (UsageError, InputError, DownloadError, ModelError, WarehouseError, OSError)
