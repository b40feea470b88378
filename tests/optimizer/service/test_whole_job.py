"""From a dropped file to a decision, in a browser."""

import re
from base64 import urlsafe_b64decode

from playwright.sync_api import expect

from policies import load_cabin, load_policy
from tests.browsing import downloaded, faults_of, minutes, with_fewer_trials
from tests.programs import ROOT
from tests.run_folders import lines_in, painted_seats, text_of
from tests.seat_maps import amadeus

LOG = ROOT / "docs" / "made-up-log.csv"  # 24 flights of an E175, called back to front in two
SCANS = len(LOG.read_text().splitlines()) - 1
MANIFEST = "name,seat,booking\n" + "".join(
    f"Person{row}{letter},{row}{letter},QZ{row}X{letter > 'B'}\n"
    for row in range(1, 7)
    for letter in "ABCD"
)


def drop(page, name, text):
    """As from a file manager, anywhere on the page."""
    carried = page.evaluate_handle(
        """([name, text]) => {
            const carried = new DataTransfer();
            carried.items.add(new File([text], name));
            return carried;
        }""",
        [name, text],
    )
    page.dispatch_event("main", "drop", {"dataTransfer": carried})


def press(page, name, within="main"):
    return page.locator(within).get_by_role("button", name=name, exact=True)


def set_field(page, selector, value):
    page.fill(selector, value)
    page.keyboard.press("Tab")


def test_from_a_dropped_log_to_a_gate_card_and_assigned_groups_with_a_reload(visit, tmp_path):
    page = visit()
    drop(page, "log.csv", LOG.read_text())
    expect(page.locator("#found")).to_contain_text(f"{SCANS:,} scans on 24 flights")
    expect(page.locator("#map [data-seat]")).to_have_count(76)
    expect(page.locator("#current")).to_have_value("rows 13-22 > rows 1-12")
    page.check("[name=announced]")
    page.route("**/api/searches", with_fewer_trials)
    press(page, "Find the best for these flights").click()
    expect(page.locator("#run")).to_be_visible()
    before = minutes(page)

    page.reload()
    assert minutes(page) == before
    expect(page.locator("#found")).to_contain_text("24 flights")
    expect(page.locator("[name=announced]")).to_be_checked()
    expect(page.locator("#advice")).to_contain_text("If an agent calls the groups: make these")
    calls = page.locator("#best .calls li > :last-child").all_inner_texts()
    press(page, "Put these calls on the map").click()
    expect(page.locator("#verdict")).to_contain_text("It saves")
    minutes(page)
    card = downloaded(page, press(page, "Gate card", "#handouts"))
    assert all(call in text_of(card) for call in calls) and calls[-1] == "Everyone else."
    assert len(painted_seats(card)) == 76

    page.fill("#assigning [name=flights]", "2")
    press(page, "Assign groups").click()
    expect(page.locator("#assigned tbody tr").first).to_be_visible()
    lines = lines_in(downloaded(page, press(page, "Download the groups (CSV)")))
    assigned = [line for line in lines if line["group"]]
    assert (len(lines), {line["flight"] for line in assigned}) == (SCANS, {"1", "2"})
    assert 2 <= len({line["group"] for line in assigned}) <= 6
    shown = " ".join(page.locator("#assigned td:last-child").all_inner_texts()).split()
    assert sorted(shown) == sorted(line["seat"] for line in lines if line["flight"] == "1")

    press(page, "Pin it to compare").click()
    press(page, "Race it against the current policy").click()
    expect(page.locator("#race canvas")).to_have_count(2)
    expect(page.locator("#race img")).to_be_visible()
    expect(page.locator("#pins article")).to_have_count(1)
    assert faults_of(page) == []
    with page.expect_popup() as popup:
        page.locator("#files").get_by_text("Report").click()
    popup.value.wait_for_load_state()
    assert faults_of(popup.value) == []


def test_a_link_opens_the_same_work_after_the_token_and_holds_no_secret(visit, address):
    page = visit()
    drop(page, "passengers.csv", MANIFEST)
    expect(page.locator("#found")).to_contain_text("24 passengers on 1 flight")
    page.fill("#notation", "rows 4-6 > rest")
    shown = minutes(page)
    press(page, "Copy a link").click()
    link = page.input_value("#shared input")
    token = address.partition("token=")[2]
    told = link + urlsafe_b64decode(link.partition("work=")[2] + "==").decode()
    assert not re.search(rf"{token}|Person|QZ|\b6D\b", told)

    colleague = visit(link)
    colleague.get_by_label("Token").fill(token)
    assert "401" in colleague.complaints.pop().text
    colleague.keyboard.press("Enter")
    assert minutes(colleague) == shown
    assert colleague.input_value("#notation") == "rows 4-6 > rest"
    assert token not in colleague.url


def test_a_dropped_manifest_comes_back_with_its_own_lines_and_a_group_for_each_party(visit):
    page = visit(viewport={"width": 360, "height": 700})
    drop(page, "passengers.csv", MANIFEST)
    expect(page.locator("#map [data-seat]")).to_have_count(24)
    press(page, "Assign groups").click()
    lines = lines_in(downloaded(page, press(page, "Download the groups (CSV)")))
    assert [line["name"] for line in lines] == re.findall(r"Person\w+", MANIFEST)
    assert len({(line["booking"], line["group"]) for line in lines}) == 12
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    press(page, "Use drawn passengers").click()
    expect(page.locator("#no-flights")).to_be_visible()


def test_a_seat_map_with_two_segments_asks_which_and_says_what_is_assumed(visit):
    page = visit()
    drop(page, "map.json", amadeus({"1": "3x2-2", "2": "5x3-3"}))
    press(page, "Segment 2: 30 seats in rows 1 to 5").click()
    expect(page.locator("#map [data-seat]")).to_have_count(30)
    expect(page.locator("#question")).to_contain_text("It gives no door")


def test_each_pinned_policy_has_its_figures_and_its_handouts(visit):
    page = visit()
    shown = []
    for policy in ("outside-in", "front-to-back:4"):
        page.fill("#notation", policy)
        shown.append(minutes(page))
        press(page, "Pin it to compare").click()
    page.reload()
    expect(page.locator("#pins h3")).to_have_text(shown)
    first, second = (f"#pins article:nth-child({n})" for n in (1, 2))
    seats = lines_in(downloaded(page, press(page, "Seat list", first)))
    expected = load_policy("window > middle > aisle", load_cabin("a320")).groups
    assert tuple(int(line["group"]) for line in seats) == expected
    report = downloaded(page, press(page, "Report", second))
    assert "That costs about" in text_of(report)
    reader = page.context.new_page()
    reader.set_content(report)
    assert faults_of(reader) == []


def test_the_controls_change_the_cabin_the_bags_the_buses_and_the_money(visit):
    page = visit()
    page.click("#changes summary")
    seats = page.locator("#map .layer:first-child [data-seat]")
    press(page, "Add a section").click()
    expect(seats).to_have_count(192)
    set_field(page, "#blocked", "1A; DEF 33")
    expect(seats).to_have_count(188)
    set_field(page, "#first", "rows 1-2")
    expect(page.locator("#map [aria-disabled]")).to_have_count(11)
    page.select_option("#doors", "both")
    expect(page.locator("#map .door")).to_have_count(2)
    page.check("#has-bags")
    expect(page.locator("#gate")).to_contain_text("a bag takes 7 s")
    set_field(page, "[name=bag_s]", "9")
    expect(page.locator("#gate")).to_contain_text("a bag takes 9 s")
    set_field(page, "[name=cost_per_minute]", "80")
    page.fill("#current", "front-to-back:5")
    page.keyboard.press("Tab")
    expect(page.locator("#verdict")).to_contain_text("At 80 a minute")
    page.check("#has-bus")
    expect(page.locator("#gate")).to_contain_text("The pace of a bus")
    assert faults_of(page) == []
    set_field(page, "[name=load]", "150")
    expect(page.locator("#setup-error")).to_have_text(
        "'Seats taken' cannot be 150%. Give a share above 0% and up to 100%."
    )
    assert "422" in page.complaints.pop().text
