"""How long work says how far it is. Whoever runs the work decides how that is shown."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

LOGGERS = ("orchestration", "recon_core", "scrapers", "warehouse")

log = logging.getLogger(__name__)


@contextmanager
def listening(handler: logging.Handler) -> Iterator[None]:
    """Send what Flowrecon's packages log to a handler."""
    loggers = [logging.getLogger(name) for name in LOGGERS]
    for logger in loggers:
        logger.setLevel(logger.level or logging.INFO)
        logger.addHandler(handler)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeHandler(handler)
        handler.close()


def report(what: str, done: int, total: int) -> None:
    log.info("%s: %d of %d", what, done, total, extra={"progress": (what, done, total)})
