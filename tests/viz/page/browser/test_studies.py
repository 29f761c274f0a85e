"""Compare, Explore and Decide, in Chromium."""

import html
import json
import re

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

import epitown
from scenarios.experiments.decide.tables import changes, outcomes
from tests.viz.page.driving import is_alive, wait_until
from tests.viz.page.reading import R0, SPILLS, number, texts


def paired(viewer):
    """Compare's rows, once its five pairs are in."""
    expect(viewer.page.locator(".pairs")).to_have_text("5 of 5 pairs")
    return texts(viewer, "Paired differences")


def mean_infections(scenario):
    """Of five runs, with the first cases."""
    summary = epitown.run(scenario, runs=5).summary
    return pytest.approx(summary["attack_rate"] * summary["people"], abs=0.51)


def test_the_studies_fill_their_views_and_nothing_spills(viewer, small_town):
    page = viewer.page
    viewer.show("Explore")
    viewer.field("Runs a cell").first.select_option("10")
    viewer.press("Sweep the hours")
    viewer.press("Cancel")
    expect(page.get_by_role("progressbar")).to_have_count(0)
    expect(page.locator("button.cell")).to_have_count(0)
    viewer.field("Runs a cell").last.select_option("5")
    viewer.press("Sweep the lockdown")
    name = "Adults in lockdown, % 20; Children in lockdown, % 60"
    cell = page.get_by_role("button", name=name).first
    policy = {"kind": "lockdown", "adults": 0.2, "children": 0.6}
    direct = epitown.run(epitown.load(small_town, {"policies.x": policy}), runs=5).summary
    expect(page.get_by_text("5 of 5 runs a cell")).to_be_visible()
    idle = page.get_by_role("button", name="Adults in lockdown, % 0; Children in lockdown, % 0")
    expect(idle.first).to_have_accessible_name(re.compile("No effect in any pair"))
    expect(cell).to_have_accessible_name(re.compile("95% interval \N{MINUS SIGN}"))
    assert float(cell.locator("b").inner_text()) == pytest.approx(
        100 * direct["attack_rate"], abs=0.051
    )
    cell.click()
    expect(viewer.town).to_be_visible()
    expect(viewer.field("Adults in lockdown")).to_have_value("20")
    expect(viewer.field("Children in lockdown")).to_have_value("60")

    viewer.step(days=30)
    viewer.show("Compare")
    viewer.press("Compare with no policy")
    viewer.field("Pairs of runs").select_option("5")
    viewer.field("Runs").select_option("5")
    viewer.press("Make the runs")
    expect(page.get_by_text("Against the ODE, the agents'")).to_be_visible()
    viewer.show("Spread")
    expect(page.get_by_role("img", name="Generation intervals")).to_be_visible()
    viewer.show("Contacts")
    cells = page.locator("figure", has_text="Work: realised").locator(".cell")
    expect(cells).to_have_count(9)
    realised = epitown.check(small_town).contacts.query("setting == 'work'")["realised"]
    shown = np.array(cells.all_inner_texts(), float).reshape(3, 3)[::-1].ravel()
    assert shown == pytest.approx(realised.to_numpy(), abs=0.0051)

    for width in (1440, 800):
        page.set_viewport_size({"width": width, "height": 900})
        for view in ("Live", "Compare", "Decide", "Explore", "Contacts", "Spread"):
            viewer.show(view)
            page.wait_for_function(f"({SPILLS})().length === 0")


def test_compare_shows_no_effect_of_nothing_and_no_baseline_from_another_town(viewer, small_town):
    viewer.add_bar("Close schools", **{"Share closed, %": 0})
    viewer.show("Compare")
    viewer.press("Compare with no policy")
    viewer.field("Pairs of runs").select_option("5")
    nothing = ["0", "0 to 0", "No effect in any pair"]
    rows = paired(viewer)
    assert [row[2:] for row in rows.values()] == [nothing] * 3
    assert number(rows["Infections"][0]) == mean_infections(epitown.load(small_town))
    expect(viewer.field("Paired differences")).to_contain_text("unfinished: ")

    viewer.field("People").fill("700")
    viewer.field(R0).fill("5")
    viewer.press("Rebuild from day 0")
    expect(viewer.page.get_by_text("the baseline's policies were run again")).to_be_visible()
    other = epitown.load(small_town, {"population.size": 700, "disease.r0": 5})
    expect(viewer.field("Paired differences")).not_to_contain_text(rows["Infections"][0])
    rows = paired(viewer)
    assert [row[2:] for row in rows.values()] == [nothing] * 3
    assert number(rows["Infections"][0]) == mean_infections(other)

    viewer.slide("Adults in lockdown", 90)
    expect(viewer.field("Paired differences")).to_contain_text("Work hours lost")
    rows = paired(viewer)
    locked = other.with_values({"policies.x": {"kind": "lockdown", "adults": 0.9}})
    assert number(rows["Infections"][1]) == mean_infections(locked)
    assert (rows["Infections"][-1], rows["Work hours lost"][-1]) == ("Yes, lower", "Yes, higher")


def test_decide_gives_the_command_s_numbers_and_frees_its_workers(viewer, server, cli):
    page, markup = viewer.page, "<b id=made>{{ 1 + 1 }}</b>"
    viewer.slide("Adults in lockdown", 60)
    viewer.show("Decide")
    viewer.field("Call it").fill(markup)
    viewer.press("Add the current policies")
    viewer.field("What").select_option(label="Screen schools twice a week")
    viewer.field("First day").fill("5")
    viewer.press("Add this option")
    viewer.press("Add an uncertain assumption")
    viewer.press(R0)
    page.locator(".doubt").get_by_label("Highest").fill("4")
    viewer.field("Draws").select_option("8")
    viewer.press("Decide")
    expect(viewer.field("The answer")).to_be_visible()

    scenario = viewer.download("Download its scenario", from_menu=False)
    assert epitown.load(scenario).uncertain["disease"]["r0"]["high"] == 4
    words = viewer.field("The answer").locator("code").inner_text().split()
    assert words[:3] == ["epitown", "decide", "scenario.toml"]
    done = cli("decide", scenario, *words[3:], "--json", "--workers", 1)
    assert done.returncode == 0, done.stderr
    summary = json.loads(done.stdout)
    for sentence in (*summary["answer"], *summary["notes"]):
        expect(viewer.field("The answer")).to_contain_text(sentence)
    labels = ["Baseline", markup, "Screen schools twice a week, from day 5"]
    for expected, names in ((outcomes(summary), labels), (changes(summary), labels[1:])):
        rows = [[cell.split("\n")[0] for cell in row[1:]] for row in expected.cells()]
        assert texts(viewer, expected.title) == dict(zip(names, rows, strict=True))
    report = viewer.download("Download the report", from_menu=False).read_text()
    assert html.escape(summary["answer"][0]) in report
    assert markup not in report
    expect(page.locator("#made")).to_have_count(0)
    for width in (800, 1440):
        page.set_viewport_size({"width": width, "height": 900})
        page.wait_for_function(f"({SPILLS})().length === 0")

    viewer.field("Draws").select_option("256")
    expect(page.get_by_text("Out of date")).to_be_visible()
    page.get_by_role("button", name="Watch", exact=True).last.click()
    expect(viewer.bar("Testing")).to_contain_text("from day 5")
    expect(viewer.field("Adults in lockdown")).to_have_value("0")
    viewer.show("Decide")
    workers = psutil.Process(server.process.pid).children
    for stop in (lambda: viewer.press("Cancel"), viewer.leave):
        viewer.press("Decide")
        started = wait_until(workers)
        stop()
        wait_until(lambda: not any(map(is_alive, started)), seconds=30)  # noqa: B023
