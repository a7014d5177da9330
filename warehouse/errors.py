"""The errors that the warehouse raises."""


class WarehouseError(RuntimeError, ValueError):
    """A warehouse or an archive that cannot be used. The message names the cause and the fix."""


class DamagedWarehouseError(WarehouseError):
    """A warehouse that is missing or unreadable, and that a rebuild would fix."""


class BusyWarehouseError(WarehouseError):
    """A warehouse that another program holds."""
