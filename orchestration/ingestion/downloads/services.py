"""The services of one run, built from the settings."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

from orchestration.home.settings.sources import Sources
from scrapers.cwe import client as cwe
from scrapers.entsoe import client as entsoe
from scrapers.http import RetryPolicy, Service
from scrapers.jao import client as jao


@dataclass(frozen=True)
class Services:
    jao: Service
    cwe: Service
    static_grid: Service
    gridkit: Service
    scigrid: Service
    jrc: Service
    entsoe: Service


@contextmanager
def open_services(sources: Sources) -> Iterator[Services]:
    policy = RetryPolicy(sources.timeout_s, sources.attempts, sources.retry_wait_s)
    services = Services(
        Service("JAO's publication tool", sources.jao_url, policy, jao.REQUESTS_PER_MINUTE),
        Service("JAO's utility tool", sources.cwe_url, policy, cwe.REQUESTS_PER_MINUTE),
        Service("JAO's site", sources.static_grid_url, policy),
        Service("GridKit's repository", sources.gridkit_url, policy),
        Service("SciGRID's site", sources.scigrid_url, policy),
        Service("The JRC register's host", sources.jrc_url, policy),
        Service("ENTSO-E", sources.entsoe_url, policy, entsoe.REQUESTS_PER_MINUTE),
    )
    with ExitStack() as stack:
        for service in vars(services).values():
            stack.enter_context(closing(service))
        yield services
