"""How soon the page shows a figure after a stroke, and how the server bears many clients."""

import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from tempfile import TemporaryDirectory

import httpx
from playwright.sync_api import Page, sync_playwright

from experiments.manual import Manual

_STROKES = 40
_CLIENTS = 20
_REQUESTS = 10
_TOKEN = "benchmark"
_TYPICAL = {"cabin": "a320", "flight": "typical"}
_QUIET = "--disable-background-networking --disable-component-update --disable-sync --disable-quic"
# Milliseconds from the end of each stroke until the page first changes its minutes.
_STOPWATCH = """() => {
  window.waits = [];
  let began = null;
  addEventListener("pointerup", (end) => (began = end.target.closest(".cabin") && end.timeStamp));
  const changed = () => { if (began) waits.push(performance.now() - began); began = null; };
  new MutationObserver(changed).observe(document.getElementById("minutes"), { childList: true });
}"""


def write(manual: Manual) -> None:
    with _service() as (client, page):
        page.evaluate(_STOPWATCH)
        rows = [("a stroke", _strokes(page, 4)), ("twenty clients", _crowd(client))]
        search = client.post("/api/searches", json={"scenario": _TYPICAL, "trials": 5_000}).json()
        while client.get(f"/api/searches/{search['id']}").json()["done"] < 20:
            time.sleep(0.5)
        rows.append(("a stroke, while a search runs", _strokes(page, 5)))
        rows.append(("twenty clients, while a search runs", _crowd(client)))
        if client.get(f"/api/searches/{search['id']}").json()["stage"] != "searching":
            raise SystemExit("The search ended before the measuring did.")
    idle = statistics.median(rows[0][1])
    heading = ["", "answers", "median (ms)", "worst (ms)", "median, as times a stroke's"]
    lines = [
        [
            name,
            len(own),
            f"{statistics.median(own):.0f}",
            f"{max(own):.0f}",
            f"{statistics.median(own) / idle:.1f}",
        ]
        for name, own in rows
    ]
    manual.table("service", heading, lines)


def write_picture(manual: Manual) -> None:
    with _service() as (_, page):
        page.get_by_label("Group 4", exact=True).click()
        page.locator('#map [title="1B"]').drag_to(page.locator('#map [title="10E"]'))
        _settle(page)
        page.screenshot(path=manual.folder / "figures" / "page.png")


@contextmanager
def _service() -> Iterator[tuple[httpx.Client, Page]]:
    with TemporaryDirectory() as root, sync_playwright() as playwright:
        command = [sys.executable, "-m", "optimizer", "serve", "--port", "0", "--root", root]
        variables = os.environ | {"BOARDING_TOKEN": _TOKEN}
        with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = next(iter(server.stdout or ())).split()[1]
                chromium = shutil.which("chromium")
                browser = playwright.chromium.launch(executable_path=chromium, args=_QUIET.split())
                page = browser.new_page(viewport={"width": 1060, "height": 786})
                page.goto(f"{address}?token={_TOKEN}")
                _settle(page)
                bearer = {"authorization": f"Bearer {_TOKEN}"}
                yield (
                    httpx.Client(base_url=address, headers=bearer, timeout=60, trust_env=False),
                    page,
                )
            finally:
                server.terminate()


def _settle(page: Page) -> None:
    page.wait_for_selector("#result[aria-busy=false]", timeout=120_000)


def _strokes(page: Page, group: int) -> list[float]:
    page.get_by_label(f"Group {group}", exact=True).click()
    for stroke in range(_STROKES):
        page.click(f'#map [data-seat="{stroke * 7 % 180}"]')  # specks, whose text is slow to find
        _settle(page)
    return list(page.evaluate("waits.splice(0)"))


def _crowd(client: httpx.Client) -> list[float]:
    """Each asks for a whole timed evaluation, again and again. Any error ends the benchmark."""
    body = {"policies": ["outside-in"], "scenario": _TYPICAL, "evaluators": ["timed"]}

    def ask(_: int) -> float:
        return (
            1e3 * client.post("/api/evaluate", json=body).raise_for_status().elapsed.total_seconds()
        )

    with ThreadPoolExecutor(_CLIENTS) as pool:
        return list(pool.map(ask, range(_CLIENTS * _REQUESTS)))
