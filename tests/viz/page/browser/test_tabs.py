"""Tabs, uploads and the server's end, in Chromium."""

import signal
import subprocess

import psutil
from playwright.sync_api import expect

from tests.viz.page.driving import Viewer, serving, wait_until
from tests.viz.page.reading import R0, table

FILE_KEYS = (
    "population.people",
    "regions.table",
    "regions.commuting",
    "regions.map",
    "policies.a.supply",
)


def test_the_keyboard_plays_and_pauses_one_tab_and_not_another(open_tab):
    first, second = open_tab(), open_tab(width=800)
    second.slide("Adults in lockdown", 50)
    play = first.page.get_by_role("button", name="Play")
    play.focus()
    first.page.keyboard.press("Enter")
    wait_until(lambda: first.hour() >= 3)
    first.field("School hours").press("ArrowRight")
    expect(first.bar("7 h of school")).to_be_visible()
    play.focus()
    first.page.keyboard.press("Tab")
    first.page.keyboard.press("Space")
    expect(play).to_have_attribute("aria-pressed", "false")
    paused = first.hour()
    second.step(hours=1)
    assert (first.hour(), second.hour()) == (paused, 1)
    expect(first.field("Adults in lockdown")).to_have_value("0")
    first.press("Reset")
    first.wait_for_hour(0)
    expect(second.field("Adults in lockdown")).to_have_value("50")


def test_mistakes_are_shown_and_names_stay_text(viewer, tmp_path):
    viewer.step(days=3)
    before, alert = table(viewer, "Counts"), viewer.page.locator(".notice")
    (tmp_path / "ages.csv").write_text("age,people\n0,10\n20,10\n")
    for text, message in (
        ("format = 1\n[disease]\nr00 = 2", "did you mean 'r0'"),
        ("format = 1\n[population]\nsize = 900_000_000", "at most 5,000,000 people"),
        (f"format = 1\n[population]\nages = '{tmp_path / 'ages.csv'}'", "population.ages"),
        (f"format = 2\n[options.a]\npopulation.ages = '{tmp_path / 'ages.csv'}'", "options.a: pop"),
        (f"format = 2\n[uncertain]\nx.rows = '{tmp_path / 'ages.csv'}'", "x.rows names a file"),
        *(
            (f"format = 2\n{key} = '{tmp_path / 'ages.csv'}'", f"{key} names a file")
            for key in FILE_KEYS
        ),
        ("", "does not give its format"),
    ):
        viewer.upload(text)
        expect(alert).to_contain_text(message)
    for name, text, good, message in (
        (R0, "lots", "3", "(R0) must be a number"),
        ("Place", "Atlantis", "", "places/locations.csv is not in|no ages and contacts"),
    ):
        viewer.field(name).fill(text)
        viewer.press("Rebuild from day 0")
        wait_until(lambda: any(part in alert.inner_text() for part in message.split("|")))  # noqa: B023
        viewer.field(name).fill(good)
    assert (viewer.hour(), table(viewer, "Counts")) == (72, before)

    markup = "<b id=made>{{ 1 + 1 }}</b>"
    viewer.upload(f"""format = 1
        name = "{markup}"
        population.size = 300
        policies."{markup}".kind = "close"
        disease.compartments.I = {{ label = "{markup}", days = 3, next = "R", infectiousness = 1 }}
        disease.compartments.R = {{}}""")
    viewer.wait_for_hour(0)
    for place in (".masthead", ".town .key", ".beside", "table[aria-label=Counts]", ".timeline"):
        expect(viewer.page.locator(place)).to_contain_text(markup)
    expect(viewer.page.locator("#made")).to_have_count(0)

    viewer.field("People").fill("400")
    viewer.field("Disease").select_option(label="SIR")
    viewer.field(R0).fill("4")
    viewer.field(R0).press("Enter")
    expect(viewer.page.locator(".scenario")).to_contain_text("400 people · SIR · R0 4")


def test_closing_a_tab_stops_its_work(viewer, server):
    viewer.upload("format = 1\ndays = 999\npopulation.size = 200_000\ndisease.immunity_days = 30")
    expect(viewer.page.locator(".town")).to_contain_text("of 200,000 people, in whole households")
    viewer.show("Explore")
    viewer.field("Runs a cell").first.select_option("10")
    viewer.press("Sweep the hours")  # a quarter of an hour's work
    expect(viewer.page.get_by_role("progressbar")).to_be_visible()
    process = psutil.Process(server.process.pid)
    wait_until(lambda: process.cpu_percent(0.5) > 0)
    viewer.leave()
    # Sooner than Solara's own sweep of abandoned tabs.
    wait_until(lambda: process.cpu_percent(1) < 2, seconds=50)


def test_ctrl_c_ends_the_server_quietly_while_a_tab_plays(browser, small_town):
    with serving(small_town, stderr=subprocess.PIPE) as server:
        viewer = Viewer(browser, server.address)
        viewer.press("Play")
        wait_until(viewer.hour)
        server.process.send_signal(signal.SIGINT)
        _, said = server.process.communicate(timeout=60)
        viewer.page.close()
    assert server.process.returncode == 0
    assert "Traceback" not in said
