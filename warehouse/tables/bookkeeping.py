"""What the warehouse records about itself."""

from warehouse.schema import DELIVERY_DATE, MTU_UTC, Column, Table

WAREHOUSE_FORMAT = Table(
    "warehouse_format",
    "The format of this warehouse, in one row.",
    (Column("version", "BIGINT", "Format version.", required=True),),
)

RAW_FILES = Table(
    "raw_files",
    "Every file that was imported or downloaded. The archive holds its bytes.",
    (
        Column("sha256", "VARCHAR", "Hash of the file as it came.", required=True),
        Column("name", "VARCHAR", "File name.", required=True),
        Column("origin", "VARCHAR", "Path or URL from which it came.", required=True),
        Column("kind", "VARCHAR", "What it was recognised as.", required=True),
        Column("market", "VARCHAR", "Market of the constraints in it, if it has any."),
        Column("is_final", "BOOLEAN", "A download that its source will not revise.", required=True),
        Column("size_bytes", "BIGINT", "Size.", "bytes", required=True),
        Column("imported_utc", "TIMESTAMPTZ", "When it came.", "UTC", required=True),
    ),
    key=("sha256", "origin"),
)

FILES_IN_FORCE = Table(
    "files_in_force",
    "The file that filled each of the tables that a new file replaces whole, such as the grid's.",
    (
        Column("table_name", "VARCHAR", "The table.", required=True),
        Column("name", "VARCHAR", "File name, after that of any archive.", required=True),
    ),
    key=("table_name",),
)

PART_HOURS = Table(
    "part_hours",
    "The values of hours that files covered only in part, from which their means are made.",
    (
        DELIVERY_DATE,
        MTU_UTC,
        Column("table_name", "VARCHAR", "The table of hourly means.", required=True),
        Column("series", "VARCHAR", "The key of its row, but for the time.", required=True),
        Column("field", "VARCHAR", "Its column.", required=True),
        Column("value", "DOUBLE", "The value, in that column's unit.", required=True),
        Column("minutes", "DOUBLE", "How long the value holds.", "min", required=True),
    ),
    key=("mtu_utc", "table_name", "series", "field"),
)

TABLE_VERSIONS = Table(
    "table_versions",
    "A checksum of each table, or of each day of a daily table.",
    (
        Column("table_name", "VARCHAR", "The table.", required=True),
        DELIVERY_DATE.optional(),
        Column("version", "VARCHAR", "Changes when the rows change.", required=True),
        Column("row_count", "BIGINT", "Number of rows.", required=True),
    ),
)

STEP_STAMPS = Table(
    "step_stamps",
    "What each step was last computed from, which tells whether it is stale.",
    (
        Column("step", "VARCHAR", "The step.", required=True),
        DELIVERY_DATE.optional(),
        Column("inputs", "VARCHAR", "Checksum of the data and settings read.", required=True),
        Column("basis", "VARCHAR", "Checksum of the grid or calibration used.", required=True),
    ),
)

STEP_FAILURES = Table(
    "step_failures",
    "The steps whose last attempt failed.",
    (
        STEP_STAMPS.column("step"),
        DELIVERY_DATE.optional(),
        Column("message", "VARCHAR", "What went wrong.", required=True),
        Column("failed_utc", "TIMESTAMPTZ", "When it failed.", "UTC", required=True),
    ),
)
