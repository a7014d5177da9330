"""How long work says how far it is. Whoever runs the work decides how that is shown."""

import logging

log = logging.getLogger(__name__)


def report(what: str, done: int, total: int) -> None:
    log.info("%s: %d of %d", what, done, total, extra={"progress": (what, done, total)})
