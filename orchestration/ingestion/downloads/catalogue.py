"""Every source, in the order in which they are downloaded."""

from orchestration.ingestion.downloads.entsoe import DATASETS
from orchestration.ingestion.downloads.jao_domain import DOMAIN
from orchestration.ingestion.downloads.jao_pages import PAGES
from orchestration.ingestion.downloads.reference import REFERENCES
from orchestration.ingestion.downloads.source import Source

SOURCES: tuple[Source, ...] = (DOMAIN, *PAGES, *REFERENCES, *DATASETS)
SOURCE_OF_TABLE = {table.name: source for source in SOURCES for table in source.tables}
