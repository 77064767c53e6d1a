import os

import pytest
from playwright.sync_api import sync_playwright

from capture_tools.report.page import write_report
from tests.needs import program


@pytest.fixture(scope="module")
def browser():
    path = program("chromium")
    with sync_playwright() as playwright:
        is_root = os.name == "posix" and os.geteuid() == 0
        yield playwright.chromium.launch(executable_path=path, chromium_sandbox=not is_root)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's report. A console message, or a request for anything, fails the test."""
    complaints = []
    context = browser.new_context(viewport={"width": 1280, "height": 900}, offline=True)

    def run(result, room=None, **media):
        path = tmp_path / "report.html"
        with path.open("wb") as stream:
            write_report(result, stream, room)
        page = context.new_page()
        page.emulate_media(**media)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("dialog", complaints.append)
        page.on("request", lambda it: it.url == path.as_uri() or complaints.append(it.url))
        page.goto(path.as_uri())
        page.wait_for_selector("#needs-script", state="hidden", timeout=20_000)
        return page

    yield run
    context.close()
    assert complaints == []
