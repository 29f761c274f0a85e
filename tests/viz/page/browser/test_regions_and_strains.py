"""The map of the regions, strains and courses of vaccine, in Chromium."""

import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import epitown
from tests.viz.page.reading import SPILLS, curve

MARKUP = "<b id=made>{{ 1 + 1 }}</b>"
NAMES = ["West", MARKUP, "North"]
COUNTY = f"""
format = 2
days = 30
[regions]
table = [
    {{ id = "01", name = "West", people = 600 }},
    {{ id = "02", name = "{MARKUP}", people = 500 }},
    {{ id = "03", name = "North", people = 400 }},
]
commuting = [[9, 1, 0], [1, 9, 0], [0, 0, 1]]
visit_share = 0
map.01 = [[[0, 0], [1, 0], [1, 1], [0, 1]]]
map.02 = [[[1, 0], [2, 0], [2, 1], [1, 1]]]
map.03 = [[[0, 1], [1, 1], [1, 2], [0, 2]]]
[disease]
r0 = 4
initial_infected = 20
initial_regions = ["01"]
"""
STRAINS = """
format = 2
days = 40
population.size = 1500
[disease]
r0 = 3
strains.next = { from_day = 5, imports_per_day = 5, transmissibility = 2 }
[policies.jabs]
kind = "vaccination"
share_per_day = 0.05
"""


def region(viewer, name):
    return viewer.field("Map of the regions").get_by_role("button", name=name, exact=True)


def open_county(viewer, more=""):
    viewer.upload(COUNTY + more)
    expect(region(viewer, "West")).to_be_visible()


def test_the_map_follows_the_run_and_opens_a_town_by_mouse_and_keyboard(viewer):
    page, key = viewer.page, viewer.field("Key to the map")
    open_county(viewer)
    expect(viewer.town).to_be_hidden()
    viewer.step(days=14, hours=10)
    model = epitown.Model(viewer.download("Scenario (TOML)"))
    model.advance(days=14, hours=10)
    people = pd.DataFrame([(one.region, bool(one.infection), one.setting) for one in model.agents])
    west, east, north = 100 * people.groupby(0)[1].mean()
    assert west > east > north == 0
    viewer.field("Colour by").select_option(label="Ever infected")
    expect(key.locator(".ranking li")).to_have_text([f"West{west:.3g}%", f"{MARKUP}{east:.3g}%"])
    fills = [region(viewer, name).get_attribute("fill") for name in NAMES]
    darker, lighter = (sum(map(int, re.findall(r"\d+", fill))) for fill in fills[:2])
    assert darker < lighter
    assert fills[2] == "#E3E9EE"

    region(viewer, "West").click()
    expect(page.locator("header.region h2")).to_have_text("West")
    at_work = ((people[0] == "01") & (people[2] == "work")).sum()
    expect(page.locator("[data-place=work]")).to_have_text(f"Workplaces{at_work}")
    expect(page.locator(".beside .legend").first).to_contain_text("West")
    viewer.wait_for_twins()
    expect(curve(viewer, "dashed")).to_have_count(2)  # of everyone, and of West
    viewer.press("Find a case")
    expect(viewer.field("Selected person")).to_contain_text("RegionWest")
    page.keyboard.press("Escape")
    expect(region(viewer, "West")).to_be_focused()
    page.keyboard.press("ArrowRight")
    expect(page.locator(".regions .readout")).to_contain_text(f"{MARKUP} · 500 people")
    page.keyboard.press("Enter")
    expect(page.locator("header.region h2")).to_have_text(MARKUP)
    expect(page.locator(".town")).to_contain_text("Showing all 500 residents")

    viewer.add_bar("Close schools", **{"From day": 3})
    expect(viewer.bar(f"Closure in {MARKUP}")).to_be_visible()
    page.get_by_role("button", name="All regions").click()
    expect(key).to_contain_text("Closure in 1 region")
    hatched = page.locator(".hatches path")
    expect(hatched).to_have_attribute("d", region(viewer, MARKUP).get_attribute("d"))
    viewer.bar("Closure").click()
    page.get_by_role("checkbox", name="North").check()
    viewer.press("Apply")
    viewer.slide("Travel stopped", 50)
    expect(key.locator(".in-force li")).to_have_text(
        ["Closure in 2 regions", "Travel cut everywhere"]
    )
    expect(page.locator("#made")).to_have_count(0)
    page.set_viewport_size({"width": 800, "height": 900})
    page.wait_for_function(f"({SPILLS})().length === 0")
    page.reload()
    expect(key).to_contain_text("Closure in 2 regions")


def test_a_decision_among_regions_has_maps_of_its_own_figures(viewer):
    policy = 'policies.stay = { kind = "lockdown", adults = 0.9, children = 0.9, regions = "West" }'
    open_county(viewer, f"[options.local]\n{policy}")
    viewer.show("Decide")
    expect(viewer.page.locator(".option").last).to_contain_text("Lockdown in West")
    viewer.field("Draws").select_option("8")
    viewer.press("Decide")
    titles = viewer.page.get_by_role("img", name="Map: Local").locator("title")
    expect(titles).to_have_text(
        [re.compile("West: \N{MINUS SIGN}"), re.compile("^<b id=made>"), "North: 0"]
    )
    expect(viewer.page.locator("#made")).to_have_count(0)
    viewer.page.wait_for_function(f"({SPILLS})().length === 0")


def test_hundreds_of_regions_are_drawn_and_found_by_name(viewer):
    places = np.random.default_rng(1).normal((0, 52), 1, (380, 2))
    rows = [
        f'{{ id = "{n}", name = "Place {n}", people = 20, longitude = {x}, latitude = {y} }}'
        for n, (x, y) in enumerate(places)
    ]
    viewer.upload(f"format = 2\ndays = 5\nregions.table = [{', '.join(rows)}]")
    expect(viewer.field("Map of the regions").get_by_role("button")).to_have_count(380)
    viewer.press("Add a policy or holiday")
    viewer.press("Lock down 70% of people")
    viewer.field("Find a region").fill("place 379")
    viewer.page.locator(".of-regions input[type=checkbox]:visible").check()
    viewer.field("From day").fill("0")
    viewer.press("Apply")
    expect(viewer.page.locator(".sidebar")).to_contain_text("also holds in Place 379")
    viewer.field("Region").select_option(label="Place 379")
    viewer.press("Open its town")
    expect(viewer.page.locator("header.region")).to_contain_text("In force: Lockdown")


def test_strains_are_charted_and_a_course_is_set_in_its_form(viewer):
    viewer.upload(STRAINS)
    viewer.bar("Vaccination").click()
    viewer.field("Days to dose 2").fill("3")
    viewer.field("Protection for strain next, %").fill("10")
    viewer.press("Apply")
    expect(viewer.bar("2 doses, 3 days apart")).to_contain_text("10% against next")
    viewer.step(days=21)
    viewer.wait_for_twins()
    model = epitown.Model(viewer.download("Scenario (TOML)"))
    model.advance(days=21)
    chart = viewer.page.locator("figure", has_text="Share of each strain")
    expect(chart.locator(".legend button")).to_have_text(["first", "next"])
    expect(chart.locator(".plot .curve.dashed")).to_have_count(2)
    chart.locator(".tip").first.hover(force=True)
    share = 100 * (model.tree().infections.query("hour >= 14 * 24")["strain"] == "next").mean()
    expect(chart.locator(".readout")).to_contain_text(f"next{share:.3g}")
    viewer.press("Find a case")
    case = next(one for one in model.agents if one.infectious)
    expect(viewer.field("Selected person")).to_contain_text(f"Doses{case.doses}")
    expect(viewer.field("Selected person")).to_contain_text(f"Strain{case.strain}")
