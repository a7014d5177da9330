"""Headless Chromium, with no network."""

import shutil
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from playwright.sync_api import sync_playwright

_PATIENCE_MS = 120_000


@contextmanager
def opened(path):
    """A report once it is drawn, with every error that it raised and every request that it made."""
    chromium = shutil.which("chromium")
    if not chromium:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1320, "height": 900}, offline=True)
        page.set_default_timeout(_PATIENCE_MS)
        seen = SimpleNamespace(page=page, errors=[], requests=[])
        page.on("pageerror", lambda error: seen.errors.append(str(error)))
        page.on("console", lambda line: line.type == "error" and seen.errors.append(line.text))
        page.on("request", lambda request: seen.requests.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector("#series .scatterlayer path", state="attached")
        yield seen
        browser.close()


def traces(page, place):
    """What Plotly was given to draw in a place."""
    return page.evaluate("(place) => document.getElementById(place).data", place)
