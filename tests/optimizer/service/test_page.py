"""The page in a browser that reaches nothing but the server."""

import csv
import json
import shlex
from pathlib import Path

import pytest
from playwright.sync_api import expect

from policies import load_cabin, load_policy
from tests.browsing import minutes, with_fewer_trials

A320 = load_cabin("a320")


def seat(page, name):
    return page.locator(f'#map [title="{name}"]').first


def groups(page):
    return tuple(map(int, page.locator("#map .layer:not([hidden]) [data-seat]").all_inner_texts()))


def type_policy(page, text):
    page.fill("#notation", text)
    return minutes(page)


def test_paint_search_load_the_winner_and_download_the_leaderboard(visit):
    page = visit()
    before = minutes(page)
    page.get_by_label("Group 4", exact=True).click()
    seat(page, "1A").drag_to(seat(page, "8F"))
    assert minutes(page) != before
    assert page.input_value("#notation") == "window 9-31 > middle 9-31 > aisle 9-31 > rows 1-8"
    page.fill("#limits [name=max_groups]", "2")
    page.fill("[name=max_parts]", "3")
    page.route("**/api/searches", with_fewer_trials)
    page.get_by_role("button", name="Find the best").click()
    expect(page.locator("#best .cabin")).to_be_visible()
    page.click("#stop")
    page.click("#resume")
    expect(page.locator("#stage")).to_have_text("Finished")
    page.click("#every summary")
    page.get_by_label("Load rank 1", exact=True).click()
    with page.expect_download() as download:
        page.locator("#runs").get_by_text("Leaderboard").click()
    winner = next(csv.DictReader(Path(download.value.path()).read_text().splitlines()))
    expect(page.locator("#notation")).to_have_value(winner["policy"])
    assert (winner["partial"], int(winner["parts"]) <= 3) == ("false", True)
    whole, seconds = map(int, minutes(page).split()[0:3:2])
    assert 60 * whole + seconds == pytest.approx(float(winner["time"]), abs=3)
    assert groups(page) == load_policy(winner["policy"], A320).groups
    with page.expect_popup() as popup:
        page.locator("#runs").get_by_text("Report").click()
    expect(popup.value.locator("#answer [data-seat]").first).to_be_visible()


def test_typing_the_keyboard_and_undo(visit):
    page = visit()
    type_policy(page, "rows 20-31 > rest @20")
    typed = groups(page)
    assert typed == load_policy("rows 20-31 > rest", A320).groups
    seat(page, "1A").focus()
    for key in ("ArrowUp", "5", "Shift+ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator("#notation")).to_have_value("rows 20-31 > rest @20 > B 1-2")
    assert page.locator("#map .calls li > :first-child").all_inner_texts() == ["1", "2", "5"]
    page.keyboard.press("Control+z")
    page.click("#undo")
    minutes(page)
    assert groups(page) == typed
    page.click("#redo")
    expect(page.locator("#notation")).to_have_value("rows 20-31 > rest @20 > B 1")


def test_a_late_answer_never_replaces_a_newer_one(visit):
    page, held = visit(), []
    expected = type_policy(page, "random")
    type_policy(page, "outside-in")
    page.route("**/page/score", lambda route: held.append(route), times=1)
    with page.expect_request("**/page/score"):
        page.fill("#notation", "front-to-back:9")
    assert type_policy(page, "random") == expected
    with page.expect_event("requestfinished"):
        held[0].continue_()
    page.wait_for_timeout(200)
    assert (minutes(page), set(groups(page))) == (expected, {1})


def test_the_command_shown_gives_the_minutes_shown_after_changes_by_the_controls(
    visit, cli, tmp_path
):
    page = visit()
    page.click("#setup summary")
    for field, value, summary in (("load", "70", "126 of 180"), ("rows", "1-20", "84 of 120")):
        page.fill(f"[name={field}]", value)
        page.keyboard.press("Tab")
        expect(page.locator("#summary")).to_contain_text(summary)
    whole, seconds = map(int, minutes(page).split()[0:3:2])
    page.click("#same summary")
    for name in ("cabin.json", "flight.json"):
        with page.expect_download() as download:
            page.get_by_text(f"Download {name}").click()
        download.value.save_as(tmp_path / name)
    printed = cli(*shlex.split(page.inner_text("#command"))[3:], "--json")[1]
    assert round(json.loads(printed)[0]["time"]) == 60 * whole + seconds


def test_uploads_classes_and_pins_and_users_text_stays_text(visit, saved):
    page, name = visit(), "<img src=x onerror=alert(1)>"
    pinned = 'pinned = [{seats = "rows 1", group = 1}]\nsections = [{rows = "1-3", layout = "1-1"}]'
    classes = 'classes = [{name = "light", share = 0.5}, {name = "bags", share = 0.5, stow = 2}]'
    page.set_input_files("#file", saved(f'name = "{name}"\n{pinned}', "cabin.toml"))
    expect(page.locator("#cabin option:checked")).to_have_text(name)
    expect(page.locator("#question")).to_contain_text("current policy does not fit")
    page.set_input_files("#file", saved(f"space_m = 0.4\n{classes}", "mine.toml"))
    expect(page.locator("#by-class")).to_be_visible()
    page.set_input_files("#file", saved("row,A,B\n1,1,1\n2,3,3\n3,2,2"))
    expect(page.locator("#notation")).to_have_value("rows 1 > rows 3 > rows 2")
    minutes(page)
    page.check("#by-class input")
    seat(page, "1A").drag_to(seat(page, "2B"), force=True)
    expect(page.locator("#notation")).to_have_value("rows 1 > rest > bags rows 2")
    assert type_policy(page, name) == "No time"
    assert page.locator("img").count() == 0 and "<img" in page.inner_text("#policy-error")
    assert "422" in page.complaints.pop().text


def test_a_widebody_is_painted_by_finger_on_a_phone(visit):
    page = visit(viewport={"width": 360, "height": 700}, has_touch=True, is_mobile=True)
    page.select_option("#cabin", "b777")
    expect(page.locator("#gate")).to_contain_text("The gate sets the time")
    type_policy(page, "random")
    seat(page, "21A").tap()
    touch = page.context.new_cdp_session(page)
    for kind, name in (("touchStart", "21A"), ("touchMove", "22B"), ("touchMove", "24C")):
        box = seat(page, name).bounding_box()
        point = {"x": box["x"] + 5, "y": box["y"] + 5}
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(page.locator("#notation")).to_have_value("rest > ABC 21-24")
    seat(page, "49A").scroll_into_view_if_needed()
    expect(page.locator("#map .row").first).to_be_in_viewport(ratio=1)  # the seats' letters
    assert page.locator("#map .row").first.bounding_box()["y"] >= bottom_of(page, "#bar") - 1
    page.click("#setup summary")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def bottom_of(page, selector):
    box = page.locator(selector).bounding_box()
    return box["y"] + box["height"]
