"""The page and the report, for the README and the manual."""

from experiments.manual import Manual
from experiments.serving import serving, settle

_PATIENCE_MS = 300_000


def write(manual: Manual) -> None:
    figures = manual.folder / "figures"
    with serving() as (_, page):
        page.set_default_timeout(_PATIENCE_MS)
        page.set_input_files("#file", manual.folder / "made-up-log.csv")
        page.click("#next")
        page.get_by_text("Put these calls on the map").click()
        page.wait_for_selector("#verdict:has-text('It saves')")
        settle(page)
        page.evaluate("scrollTo(0, 0)")
        map_box = page.locator("#map").bounding_box()
        assert map_box
        height = map_box["y"] + map_box["height"] + page.evaluate("scrollY") + 8
        page.set_viewport_size({"width": 1060, "height": round(height)})
        page.evaluate("scrollTo(0, 0)")
        page.screenshot(path=figures / "page.png", animations="disabled")
        with page.expect_popup() as popup:
            page.locator("#files").get_by_text("Report").click()
        popup.value.locator("#answer").screenshot(path=figures / "report.png")
