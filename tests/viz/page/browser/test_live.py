"""Real Chromium against the installed command: the town, the sliders and the timeline."""

import json

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import epitown
from tests.viz.page.reading import curve, dot_pixels, table


def drag(viewer, part, days):
    """By whole days of the small town's forty."""
    part.scroll_into_view_if_needed()
    box, track = part.bounding_box(), viewer.page.locator(".track").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    mouse = viewer.page.mouse
    mouse.move(x, y)
    mouse.down()
    mouse.move(x + track["width"] * days / 40, y, steps=3)
    mouse.up()


def test_dots_and_counts_follow_the_model(viewer, small_town):
    viewer.step(hours=2)
    expect(viewer.clock).to_contain_text("Night")
    assert {place for place, pixels in dot_pixels(viewer).items() if pixels} == {"home"}

    viewer.step(days=15, hours=8)
    expect(viewer.clock).to_contain_text("Day 15 Tuesday 10:00 Daytime")
    model = epitown.Model(small_town)
    model.advance(days=15, hours=10)
    people = pd.DataFrame(
        [(one.setting, one.age_class, one.compartment) for one in model.agents],
        columns=["setting", "ages", "compartment"],
    )

    def counted(rows):
        return [len(rows), *(int((rows["compartment"] == name).sum()) for name in model.counts)]

    shown = table(viewer, "Counts")
    assert shown["Everyone"] == [1500, *model.counts.values()]
    for ages, rows in people.groupby("ages"):
        assert shown[f"Aged {ages}"] == counted(rows)
    places = {"Schools": "school", "Workplaces": "work", "Homes": "home", "Community": "community"}
    for name, setting in places.items():
        assert shown[name] == counted(people[people["setting"] == setting])
    pixels = dot_pixels(viewer)
    assert len(pixels["school"]) >= shown["Schools"][0] > 300
    assert len(pixels["work"]) >= shown["Workplaces"][0] > 300
    assert 10 < shown["Community"][0] <= len(pixels["community"]) < len(pixels["work"])

    viewer.page.mouse.click(*pixels["school"][0])
    card = viewer.field("Selected person")
    expect(card).to_contain_text("At school")
    person = model.person(int(card.locator("h3").inner_text().split()[1].replace(",", "")))
    expect(card).to_contain_text(f"{person.age}, {person.role}")
    expect(card).to_contain_text(f"No. {person.household};")
    school = viewer.field("Selected school")
    expect(school).to_contain_text("infected so far")
    town, expected = model._setup.town, []
    home_school = town.class_school[town.group[person.index]]
    for group in np.flatnonzero(town.class_school == home_school):
        own = [model.person(int(n)) for n in np.flatnonzero(town.group == group)]
        cases, ever = sum(one.infectious for one in own), sum(bool(one.infection) for one in own)
        expected.append(f"{cases} infectious now, {ever} of {len(own)} infected so far")
    titles = school.locator(".class").evaluate_all("all => all.map(one => one.title)")
    assert [title.split(": ")[1].rsplit(", ", 1)[0] for title in titles] == expected
    school.get_by_role("button", name="Close").click()
    expect(school).to_be_hidden()
    viewer.press("Close")
    viewer.press("Find a case")
    case = next(one for one in model.agents if one.infectious)
    expect(card.locator("h3")).to_have_text(f"Person {case.index:,}")
    expect(card).to_contain_text(f"by person {case.infection['source']:,}")


def test_sliders_change_the_outcome_and_the_download_repeats_it(viewer, small_town, cli, tmp_path):
    viewer.wait_for_twins()
    expect(curve(viewer, "dotted")).to_have_count(1)
    twin = curve(viewer, "dashed").get_attribute("d")
    viewer.show("Compare")
    viewer.press("Pin as baseline")
    viewer.show("Live")
    viewer.step(days=6, hours=9)
    viewer.slide("Adults in lockdown", 80)
    viewer.slide("School hours", 2)
    expect(curve(viewer, "dashed")).not_to_have_attribute("d", twin)
    expect(viewer.page.locator(".beside .span-name")).to_have_text(["Hours", "Lockdown"])
    viewer.step(days=2, hours=1)
    for name, value in (("Screen pupils", 50), ("Trace contacts", 60), ("Vaccinate", 2)):
        viewer.slide(name, value)
    expect(viewer.page.locator(".twin-status")).to_contain_text("ODE twin cannot follow")
    expect(curve(viewer, "dashed")).to_have_count(0)
    viewer.play_to_the_end()
    expect(viewer.page.locator(".figures")).to_contain_text("Vaccine doses")
    expect(viewer.page.locator(".figures")).to_contain_text("Reported cases")
    on_screen = table(viewer, "Counts")["Everyone"][1:]

    scenario = viewer.download("Scenario (TOML)")
    done = cli("run", scenario, "--json", "--out", tmp_path / "again")
    assert done.returncode == 0, done.stderr
    daily = pd.read_csv(tmp_path / "again" / "daily.csv")
    pd.testing.assert_frame_equal(pd.read_csv(viewer.download("Results (CSV)")), daily)
    assert daily.query("day == 40")[list("SEIRD")].sum().tolist() == on_screen

    viewer.show("Compare")
    viewer.page.get_by_text("The run on the screen alone").click()
    expect(viewer.page.get_by_text("So far (day 40)")).to_be_visible()
    differences, repeated = table(viewer, "This run so far"), json.loads(done.stdout)
    untouched = epitown.run(small_town).summary
    before, after = (round(1500 * run["attack_rate"]) for run in (untouched, repeated))
    assert differences["Infections"][:3] == [before, after, after - before]
    assert after < before / 2
    assert differences["Deaths"][2] == repeated["deaths"] - untouched["deaths"]
    assert differences["Work hours lost"][2] == round(repeated["costs"]["work_hours_lost_gross"])


def test_a_dragged_bar_changes_the_run_and_outlasts_a_drop_and_a_reload(viewer, small_town):
    page, figures = viewer.page, viewer.page.locator(".figures")

    def expect_the_run_of(first, last):
        closure = {"kind": "close", "from_day": first, "to_day": last}
        values = {"policies.x": closure, "timetable.school_holidays": [[30, 37]]}
        summary = epitown.run(epitown.load(small_town, values)).summary
        expect(viewer.bar("Closure")).to_contain_text(f"day {first} to {last}")
        expect(figures).to_contain_text(f"Ever infected{round(1500 * summary['attack_rate']):,}")
        lost = round(summary["costs"]["school_days_lost_gross"])
        expect(figures).to_contain_text(f"School days lost{lost:,}")
        return summary["attack_rate"]

    expect(page.locator(".greeting")).to_contain_text("Try this")
    viewer.add_bar("Close schools", **{"From day": 20, "For days": 7})
    viewer.add_bar("School holiday", **{"From day": 30})
    viewer.field("Speed").select_option(label="7 days a second")
    viewer.press("Play")
    expect(viewer.clock).to_contain_text("10:00 Each day at this hour")
    assert page.evaluate("solara.debug.dropConnection()")
    viewer.play_to_the_end()
    late = expect_the_run_of(20, 27)
    expect(figures).to_contain_text("unfinished: ")

    drag(viewer, viewer.bar("Closure"), -15)
    expect_the_run_of(5, 12)
    drag(viewer, viewer.bar("Closure").locator(".end"), 10)
    expect_the_run_of(5, 22)
    for key in ("ArrowLeft", "ArrowLeft", "Shift+ArrowRight"):
        viewer.bar("Closure").press(key)
    assert expect_the_run_of(3, 21) < late
    repeated = epitown.run(viewer.download("Scenario (TOML)"))
    shown = pd.read_csv(viewer.download("Results (CSV)"))
    assert shown[list("SEIRD")].values.tolist() == repeated.daily[list("SEIRD")].values.tolist()

    page.reload()
    expect(page.locator(".greeting")).to_contain_text("as you left it")
    expect_the_run_of(3, 21)
    viewer.bar("Closure").press("Delete")
    expect(figures).to_contain_text("School days lost0")
    viewer.press("Start afresh")
    expect(page.locator(".bar")).to_have_count(0)
