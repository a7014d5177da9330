"""A clock for the HTTP layer, on which waiting takes no time."""

from scrapers import http


class Clock:
    def __init__(self):
        self.waits_s = []

    def sleep(self, seconds):
        self.waits_s.append(seconds)

    def monotonic(self):
        return sum(self.waits_s)


def stop_the_clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(http, "time", clock)
    return clock
