"""Using the page and the reports in a browser."""

from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

expect.set_options(timeout=120_000)  # the first answer may wait for the compiler


def minutes(page):
    expect(page.locator("#result")).to_have_attribute("aria-busy", "false")
    return page.inner_text("#minutes")


def with_fewer_trials(route):
    """Half of the usual search still leaves seconds in which to stop it."""
    body = route.request.post_data_json
    route.continue_(post_data=body and body | {"trials": 80})


def downloaded(page, button):
    with page.expect_download(timeout=120_000) as download:
        button.click()
    return Path(download.value.path()).read_text("utf-8-sig")


def faults_of(page):
    """What axe finds, with everything unfolded."""
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    violations = Axe().run(page).response["violations"]
    return [(each["id"], [node["target"] for node in each["nodes"][:3]]) for each in violations]
