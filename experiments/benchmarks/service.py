"""How soon the page shows a figure after a stroke, and how the server bears many clients."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
from playwright.sync_api import Page

from experiments.manual import Manual
from experiments.serving import serving, settle

_STROKES = 40
_CLIENTS = 20
_REQUESTS = 10
_TYPICAL = {"cabin": "a320", "flight": "typical"}
# Milliseconds from the end of each stroke until the page first changes its minutes.
_STOPWATCH = """() => {
  window.waits = [];
  let began = null;
  addEventListener("pointerup", (end) => (began = end.target.closest(".cabin") && end.timeStamp));
  const changed = () => { if (began) waits.push(performance.now() - began); began = null; };
  new MutationObserver(changed).observe(document.getElementById("minutes"), { childList: true });
}"""


def write(manual: Manual) -> None:
    with serving() as (client, page):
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


def _strokes(page: Page, group: int) -> list[float]:
    page.get_by_label(f"Group {group}", exact=True).click()
    for stroke in range(_STROKES):
        page.click(f'#map [data-seat="{stroke * 7 % 180}"]')  # specks, whose text is slow to find
        settle(page)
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
