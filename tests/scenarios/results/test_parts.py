"""Results by region, strain and vaccination status, from a run to its folder and back."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import epitown
from contacts.timetable import Role
from epitown.cli.summaries import print_results
from footing.daily import daily_of
from footing.trace import Count, Parts, Trace
from scenarios.results.charts import Lines, Map, Panels
from scenarios.results.drawing.figures import draw
from scenarios.results.drawing.html_report import to_html
from scenarios.results.parts import REGION, PartMeans, splits_of, stored
from scenarios.results.pictured import Pictured
from scenarios.running.setup import prepare
from scenarios.storing.folders import to_json
from tests.support import assert_mean, scenario

IDS = ["01", "NA", "=1+1"]
NAMES = ["<b>East</b>", r"$\nonsense{$", "@home"]
PLACED = [{"latitude": 50 + n / 10, "longitude": n} for n in range(3)]
APART = {"commuting": np.eye(3).tolist(), "visit_share": 0}


def regions(extra=({}, {}, {}), **keys):
    rows = zip(IDS, NAMES, (1500, 1000, 500), extra, strict=True)
    table = [{"id": id, "name": name, "people": n, **more} for id, name, n, more in rows]
    return {"table": table, "commuting": [[6, 3, 1], [2, 8, 0], [1, 1, 2]], **keys}


def county(**values):
    return scenario(**{"regions": regions(), "population__size": 3000, "days": 60} | values)


EVERYTHING = county(
    start_date="2027-01-03",
    disease={"preset": "covid19", "r0": 4, "initial_infected": 30, "initial_regions": ["01"]},
    disease__strains={"-new": {"from_day": 20, "imports_per_day": 5, "cross_protection": 0.2}},
    policies={
        "jab": {"kind": "vaccination", "doses": [{}, {}], "share_per_day": 0.02, "delay_days": 3},
        "shut": {"kind": "close", "regions": ["NA"], "from_day": 10.5, "to_day": 20},
    },
)


@pytest.fixture(scope="module")
def result():
    return epitown.run(EVERYTHING, runs=2, workers=1)


@pytest.mark.parametrize("kind", ["by_region", "by_strain", "by_vaccination"])
def test_the_parts_add_up_to_the_whole_on_every_day(result, kind):
    daily = getattr(result, f"daily_{kind}")
    columns = ["infections", "admissions", "new_deaths"]
    columns += ["all_infectious", "in_hospital"] * (kind != "by_vaccination")
    summed = daily.groupby(["run", "day"])[columns].sum(min_count=1)
    np.testing.assert_array_equal(summed, result.totals[columns])
    for key in ("infections", "admissions", "deaths"):
        assert getattr(result, kind)[key].sum() == pytest.approx(result.summary[key])
        assert result.summary[key] > 0


def test_attack_rates_and_reinfections_are_those_of_the_tree():
    model = epitown.Model(EVERYTHING)
    model.run_model()
    summary, tree = model.result().summary, model.tree().infections
    assert summary["reinfections"] == tree["person"].duplicated().sum() > 0
    for kind, column in ("by_strain", "strain"), ("by_region", "region"):
        for id, part in summary[kind].items():
            own = tree[tree[column] == id]
            assert part["attack_rate"] == own["person"].nunique() / part.get("people", 3000)
            assert part["arrival_day"] == pytest.approx(own["day"].min(), abs=1)
    assert summary["by_strain"]["-new"]["r0"] == pytest.approx(4)


def test_daily_tables_hold_each_regions_policy_and_each_strains_share(result):
    shut = result.daily_by_region.groupby("region")["policy_shut"].sum() / 2
    assert shut.to_dict() == {"01": 0, "NA": 9.5, "=1+1": 0}
    shares = result.daily_by_strain.query("run == 0").pivot(index="day", columns="strain")["share"]
    assert (shares["first"][:20] == 1).all() and shares["-new"][55] > 0.9
    assert shares[:60].sum(axis=1).to_numpy() == pytest.approx(1)


def test_a_region_that_is_never_reached_has_no_days_and_stays_out_of_their_means():
    setup = prepare(county(days=2), individuals=False)
    course, rows = setup.outbreak.course, []
    for hours in ([6, 30], [18]):
        trace = Trace.blank(
            48, course.band_ages, course.infectious, course.hospital, parts=Parts(3)
        )
        trace.part_people[:, :, 0] = 100
        for region, hour in enumerate(hours):
            trace.part_counts[[0, hour], region, Count.INFECTIONS] = 0.4, 0.6
        rows.append(stored(splits_of(setup, trace, daily_of(trace, 2, (0,)))).values())
    means = PartMeans(rows).summary()[REGION].values()
    np.testing.assert_equal([part["arrival_day"] for part in means], [0.5, 1.25, np.nan])
    assert [part["reached_share"] for part in means] == [1, 0.5, 0]


@pytest.fixture
def undrawn(monkeypatch):
    """Saving is mostly drawing."""
    monkeypatch.setattr(Pictured, "_save_figures", lambda *_: [])


def test_a_saved_result_opens_the_same_and_its_names_stay_text(result, tmp_path, undrawn):
    opened = epitown.open_result(result.save(tmp_path / "out"))
    assert to_json(opened.summary) == to_json(result.summary)
    assert opened.figures == ["overview", "by_age", "by_region", "by_strain", "by_vaccination"]
    for table in ("by_region", "daily_by_region", "daily_by_strain", "daily_by_vaccination"):
        ours, theirs = (getattr(each, table) for each in (opened, result))
        pd.testing.assert_frame_equal(ours, theirs, check_dtype=False)
    assert "\n'=1+1,'@home," in (tmp_path / "out" / "by_region.csv").read_text()


def test_a_result_without_parts_says_what_they_need():
    plain = epitown.run(scenario(population__size=500, days=5))
    assert not plain.summary.keys() & {"by_region", "by_strain", "by_vaccination"}
    with pytest.raises(epitown.InputError, match=r"needs \[regions\]"):
        _ = plain.daily_by_region


def test_regions_are_drawn_as_outlines_or_else_circles_or_else_bars():
    def chart(given):
        result = epitown.run(county(regions=given, days=3))
        return result._panels()[2].charts[0]

    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    outlines = {id: [np.add(square, [179 + n, 0]).tolist()] for n, id in enumerate(IDS[:2])}
    assert isinstance(chart(regions()), Lines)
    for given, shapes, circles in (regions(PLACED), 0, 3), (regions(map=outlines), 2, 0):
        map_ = chart(given)
        assert isinstance(map_, Map)
        axes = draw(Panels("map", "", [map_])).axes[0]
        *drawn, dots = axes.collections
        assert sum(len(each.get_paths()) for each in drawn) == shapes
        assert np.isfinite(np.ma.filled(dots.get_offsets(), np.nan)).all(axis=1).sum() == circles
        assert axes.dataLim.width < 3  # across the date line


def costs(**policies):
    healthy = county(days=7, disease__initial_infected=0, policies=policies)
    return epitown.run(healthy).summary["costs"]


@pytest.mark.parametrize(
    "policy",
    [
        {"kind": "lockdown", "adults": 0.6, "children": 1, "from_day": 1.5},
        {"kind": "close", "settings": ["work"], "share": 0.5},
        {"kind": "hours", "school_hours": 9, "work_cohorts": 2},
    ],
)
def test_the_costs_of_a_policy_in_each_region_add_up_to_its_cost_in_all(policy):
    each = [costs(it=policy | {"regions": [id]}) for id in IDS]
    assert pd.DataFrame(each).sum().to_dict() == pytest.approx(costs(it=policy))
    assert each[0]["work_hours_lost"] > 1.5 * each[2]["work_hours_lost"] > 0


def test_closed_workplaces_and_cut_travel_cost_the_hours_of_those_who_work_there():
    setup = prepare(county())
    town, week = setup.town, 5 * setup.scenario.timetable.work_hours
    workers = np.flatnonzero(town.role == Role.WORKER)
    home, work = town.region_of(workers), town.group_region[town.group[workers]]
    shut = costs(it={"kind": "close", "settings": "work", "regions": ["NA"]})
    assert shut["work_hours_lost"] == pytest.approx(week * (work == 1).sum())
    cut = costs(it={"kind": "travel", "share": 0.5, "regions": ["NA"]})
    assert cut["work_hours_lost"] == pytest.approx(week / 2 * ((home == 1) != (work == 1)).sum())


def test_r_t_counts_each_strain_by_its_own_stages():
    quick = {"infectious_days": 2, "transmissibility": 4, "imports_per_day": 100, "to_day": 1}
    disease = {"preset": "sir", "r0": 1.2, "infectious_days": 8, "initial_infected": 50}
    chosen = scenario(
        population={"size": 50_000, "mixing": "pooled"},
        days=14,
        disease=disease | {"strains": {"quick": quick}},
    )
    result = epitown.run(chosen, runs=8, workers=1)
    last = result.daily_by_strain.query("day == 13")
    each = [rows for _, rows in last.groupby("strain")]
    for rows in (*each, result.totals.query("day == 13")):
        assert_mean(rows["r_t"], 1.2, slack=0.1)  # both have that R0, and few are yet immune


def test_a_sweep_gives_each_points_parts_as_a_run_does(result, tmp_path, undrawn):
    vary = {"disease.strains.-new.cross_protection": [0.2, 1]}
    epitown.sweep(EVERYTHING, vary, runs=2, workers=1, out=tmp_path)
    sweep = epitown.open_result(tmp_path)
    first = sweep.by_region.query("point == 0")[result.by_region.columns]
    pd.testing.assert_frame_equal(first, result.by_region)
    new = sweep.by_strain.query("strain == '-new'")
    assert new["attack_rate_change"].tolist() == pytest.approx([0, np.diff(new["attack_rate"])[0]])
    assert new["attack_rate_change"].iloc[1] < -0.1
    assert "Attack rate by strain" in [chart.title for chart in sweep._panels()[0].charts]
    assert len(pd.read_parquet(tmp_path / "runs")) == 4 and (tmp_path / "by_strain.csv").is_file()


def test_a_sweep_and_a_decision_use_the_regions_own_ages():
    old = [{"id": id, "ages": {0: 100, 20: 200, 65: 700}} for id in IDS]
    chosen = county(regions={"table": old}, days=2, options={"same": {}})
    sweep = epitown.sweep(chosen, {"disease.r0": [2]}, runs=1, workers=1)
    decision = epitown.decide(chosen, draws=1, engine="agents", workers=1)
    for summary in sweep.summary["points"][0], decision.summary["options"]["same"]:
        assert summary["by_age"][-1]["people"] == pytest.approx(2100, abs=30)


def test_a_decision_says_which_region_gains_in_its_tables_report_and_hub_file():
    local = {"policies.stay": {"kind": "lockdown", "regions": ["NA"]}}
    apart = EVERYTHING.with_values(
        {"regions": regions(**APART), "disease.initial_regions": None, "options": {"local": local}}
    )
    decision = epitown.decide(apart, draws=2, engine="agents", workers=1)
    changes = decision.by_region.query("option == 'local'")["attack_rate_change"].tolist()
    assert changes[0] == changes[2] == 0 and changes[1] < -0.2
    parts = [part for part in decision.report.sections if "by" in part.title.split()]
    page = to_html(replace(decision.report, sections=parts))
    assert "gains most" in page and "Strain by strain" in page
    assert "&lt;b&gt;East" in page and "<b>East" not in page
    samples = decision.hubverse().query("output_type == 'sample'")
    totals = samples.groupby("location")["value"].sum()
    assert totals[IDS].sum() == totals[decision.summary["place"]] > 0


def test_r_cannot_judge_a_policy_that_acts_in_some_regions():
    with pytest.raises(epitown.InputError, match=r"cannot judge policies\.shut"):
        epitown.optimise(EVERYTHING, {"policies.shut.share": [0, 1]}, minimise="r")


def test_a_comparison_gives_the_gap_by_part_and_prints_each_engines(capsys):
    comparison = epitown.compare(EVERYTHING.with_values({"days": 25}), runs=2, workers=1)
    agents, ode = (comparison.results[engine].summary for engine in ("agents", "ode"))
    for kind, id in ("by_region", "NA"), ("by_strain", "-new"):
        gap = agents[kind][id]["attack_rate"] - ode[kind][id]["attack_rate"]
        assert comparison.summary["gap"][kind][id]["attack_rate"] == gap != 0
    assert comparison._contents()[2]["by_strain"]["engine"].tolist() == ["agents"] * 2 + ["ode"] * 2
    print_results({"agents": agents, "ode": ode})
    printed = capsys.readouterr().out
    assert all(name in printed for name in (*NAMES, "-new", "Partly vaccinated"))
    assert f"{ode['by_region']['NA']['attack_rate']:.1%}" in printed
