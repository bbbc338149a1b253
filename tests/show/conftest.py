import os
import shutil

import pytest

import dyncom
from dyncom._demo import WINDOW, demo_data

_OFF_THE_NETWORK = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Under automation, every error that plotly.js catches while it loads would have it parsed again.
_PARSE_ONCE = "--js-flags=--no-enable-lazy-source-positions"


@pytest.fixture(scope="session")
def demo():
    interactions, actors = demo_data()
    return dyncom.track(interactions, window=WINDOW, actors=actors)


@pytest.fixture(scope="session")
def lineage_of(demo):
    """The demo's lineage ids by team."""
    return {label.split()[0]: lineage for lineage, label in enumerate(demo.lineages.label)}


@pytest.fixture(scope="module")
def browser():
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("DYNCOM_TEST_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if not path:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("no Chromium on PATH: install it, or name it in DYNCOM_TEST_CHROMIUM")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*_OFF_THE_NETWORK, _PARSE_ONCE])


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a run's report offline. Any error in the page, or request beyond the file, fails the test."""
    context = browser.new_context(viewport={"width": 1500, "height": 1000}, offline=True)
    faults = []

    def open_(history):
        address = history.report(tmp_path / "report.html").as_uri()
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda asked: asked.url.startswith((address, "blob:")) or faults.append(asked.url))
        page.goto(address)
        return page

    yield open_
    context.close()
    assert not faults
