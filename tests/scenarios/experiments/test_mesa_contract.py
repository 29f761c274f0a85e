"""Mesa's own ways of using a model. `.ci/run` runs this file on Mesa 3.3 and on 3.5."""

import copy
import gc
import pickle
import weakref

import mesa
import pandas as pd
import pytest

import epitown
from abm.simulation import Simulation
from tests.support import scenario

DAYS = 20
TINY = scenario(population__size=400, days=DAYS, disease__r0=5, disease__initial_infected=8)
LOCKDOWN = {"kind": "lockdown", "adults": 1, "children": 1}
needs_events = pytest.mark.skipif(
    not hasattr(mesa.Model, "schedule_event"), reason="Mesa 3.3 has no events"
)


def by_hand(model, hours):
    for _ in range(hours):
        model.step()


WAYS = {
    "step": by_hand,
    "advance": lambda model, hours: model.advance(hours=hours),
    "run_for": lambda model, hours: model.run_for(hours),
    "run_until": lambda model, hours: model.run_until(model.time + hours),
}
each_way = pytest.mark.parametrize(
    "way", [pytest.param(name, marks=[needs_events] * name.startswith("run_")) for name in WAYS]
)


@pytest.fixture
def strides(monkeypatch):
    """The hours of each call on the kernel's driver."""
    calls, advance = [], Simulation.advance

    def noted(simulation, hours, *more):
        calls.append(hours)
        advance(simulation, hours, *more)

    monkeypatch.setattr(Simulation, "advance", noted)
    return calls


@each_way
def test_the_clock_is_right_after_any_way_of_advancing_and_inside_each_day(way):
    seen = []

    class Watching(epitown.Model):
        def each_day(self):
            seen.append((self.hour, self.steps, self.time))

    model = Watching(TINY)
    for hours, total in ((5, 5), (50, 55), (17, 72), (1, 73)):
        WAYS[way](model, hours)
        assert model.steps == model.time == model.hour == total
    model.run_model()
    assert model.steps == model.time == 24 * DAYS and not model.running
    assert seen == [(24 * day,) * 3 for day in range(DAYS)]


def test_the_clock_is_right_after_resuming(tmp_path):
    model = epitown.Model(TINY)
    model.advance(3, hours=7)
    resumed = epitown.Model.resume(model.save(tmp_path / "saved"))
    assert resumed.steps == resumed.time == 79
    resumed.step()
    resumed.advance(1)
    assert resumed.steps == resumed.time == resumed.hour == 104


def test_hours_run_in_bulk(strides):
    epitown.Model(TINY).run_model()
    assert strides == [24] * DAYS


@needs_events
@each_way
def test_a_scheduled_lockdown_equals_one_in_the_scenario(way, strides):
    model = epitown.Model(TINY)

    def lock_down():
        model.change_policies({"policies.stay": LOCKDOWN})

    model.schedule_event(lock_down, at=24 * 4 + 9)
    WAYS[way](model, 24 * DAYS)
    assert way == "step" or len(strides) <= DAYS + 2
    planned = epitown.run(TINY.with_values({"policies.stay": LOCKDOWN | {"from_day": 4.375}}))
    pd.testing.assert_frame_equal(model.result().totals, planned.totals)
    assert planned.summary["infections"] < epitown.run(TINY).summary["infections"] / 2


@needs_events
@each_way
def test_every_kind_of_event_fires_at_its_hour(way):
    from mesa.time import Priority, Schedule

    class Planning(epitown.Model):
        def note(self):
            fired.append((self.time, self.hour))

        def each_day(self):
            if self.day == 2:
                self.schedule_event(self.note, after=9)

    model, fired = Planning(TINY), []
    model.schedule_event(model.note, at=0)
    model.schedule_event(model.note, at=10.5)
    model.schedule_event(model.note, at=15).cancel()
    model.schedule_event(model.note, at=40, priority=Priority.HIGH)  # before that hour's step
    model.schedule_recurring(model.note, Schedule(interval=24, start=24, count=3))
    WAYS[way](model, 100)
    assert fired == [(0, 0), (10.5, 10), (24, 24), (40, 39), (48, 48), (57, 57), (72, 72)]


@needs_events
def test_an_event_can_stop_the_run_and_an_observer_of_time_sees_every_hour():
    model, hours = epitown.Model(TINY), set()

    def stop():
        model.running = False

    def watch(signal):
        hours.add(signal.new if hasattr(signal, "new") else model.time)

    model.schedule_event(stop, at=61)
    model.advance(1)
    model.observe("time", mesa.experimental.mesa_signals.ALL, watch)
    model.run_model()
    assert model.hour == 61 and hours >= set(range(25, 61))


@needs_events
def test_time_may_stand_between_hours_and_pass_the_last_day():
    model = epitown.Model(TINY)
    model.run_for(2.5)
    model.advance(hours=30)
    assert (model.time, model.steps, model.hour) == (32.5, 32, 32)
    model.run_until(24 * DAYS + 5)
    assert (model.time, model.hour) == (24 * DAYS + 5, 24 * DAYS)


def test_running_is_respected():
    class InStep(epitown.Model):
        def step(self):
            if self.hour == 30:
                self.running = False
            super().step()

    class AtMidnight(epitown.Model):
        def each_day(self):
            self.running = self.day < 3

    for kind, hour in ((InStep, 31), (AtMidnight, 72)):
        bulk, stepped = kind(TINY), kind(TINY)
        bulk.run_model()
        bulk.advance(1)
        while stepped.running:
            stepped.step()
        assert bulk.hour == bulk.steps == stepped.hour == stepped.steps == hour


def batch(**options):
    scenarios = [TINY, TINY.with_values({"disease.r0": 2})]
    options = {"max_steps": 24 * DAYS, "display_progress": False} | options
    parameters = {"scenario": scenarios} | options.pop("parameters", {})
    return pd.DataFrame(mesa.batch_run(epitown.Model, parameters, **options))


@pytest.mark.filterwarnings("ignore:The `iterations`")
@pytest.mark.parametrize(
    "replicates",
    [
        {"iterations": 3},
        {"parameters": {"run": [0, 1, 2]}},
        pytest.param({"rng": [0, 1, 2]}, marks=needs_events),
    ],
    ids=["iterations", "run", "rng"],
)
def test_the_replicates_of_batch_run_are_the_runs_of_epitown_run(replicates):
    rows = batch(**replicates)
    totals = epitown.run(TINY, runs=3, workers=1).totals.query(f"day == {DAYS}")
    columns = ["day", "S", "E", "I", "R"]
    ours = rows[[each == TINY for each in rows["scenario"]]][columns].to_numpy()
    assert len(rows) == 6 and len({*map(tuple, ours)}) == 3
    assert (ours == totals[columns].to_numpy()).all()


def test_batch_run_can_give_every_day():
    period = 1 if hasattr(mesa.Model, "schedule_event") else 24  # 3.5 counts rows, and 3.3 steps
    rows = batch(data_collection_period=period).query("RunId == 0")
    assert rows["S"].tolist() == epitown.run(TINY).totals["S"].tolist()


@each_way
def test_the_datacollector_has_the_daily_counts(way):
    model = epitown.Model(TINY)
    WAYS[way](model, 24 * DAYS)
    table, totals = model.datacollector.get_model_vars_dataframe(), epitown.run(TINY).totals
    assert isinstance(model.datacollector, mesa.DataCollector)
    assert (table[["day", "S", "E", "I", "R"]] == totals[["day", "S", "E", "I", "R"]]).all(
        axis=None
    )
    assert table["infections"][1:].tolist() == totals["infections"][:-1].tolist()
    assert model.datacollector.model_vars["I"][3] == totals["I"][3]


def test_a_subclass_keeps_attributes_that_have_the_new_names():
    class Older(epitown.Model):
        def __init__(self):
            self.datacollector = mesa.DataCollector({"hour": "hour"})
            super().__init__(TINY)
            self.people, self.today, self.measures = 400, "Monday", ["masks"]

    model = Older()
    model.run_model()
    assert model.datacollector.model_vars == {"hour": []} and model.result().summary["days"] == DAYS


def test_a_model_can_be_copied_in_mid_run_and_is_freed():
    model = epitown.Model(TINY)
    model.advance(3, hours=2)
    copies = [copy.deepcopy(model), pickle.loads(pickle.dumps(model))]
    for each in [*copies, model]:
        each.run_model()
    assert all(each.counts == model.counts and each.steps == 24 * DAYS for each in copies)
    assert len(model.agents) == 400
    reference = weakref.ref(model)
    del model, each
    gc.collect()
    assert reference() is None


@pytest.mark.filterwarnings("ignore")
def test_solara_viz_plots_steps_and_resets():
    import ipyvuetify
    import solara
    from mesa.visualization import SolaraViz, make_plot_component

    drawn = []

    def keep(axes):
        drawn.append([line.get_ydata().tolist() for line in axes.lines])

    def click(label):
        page.find(ipyvuetify.Btn, children=[label]).widget.click()

    model = solara.reactive(epitown.Model(TINY))
    plot = make_plot_component(["S", "I"], post_process=keep)
    view = SolaraViz(model, components=[plot], model_params={"scenario": TINY}, render_interval=48)
    _, page = solara.render(solara.AppLayout(children=[view]), handle_error=False)
    click("Step")
    totals = epitown.run(TINY).totals
    assert drawn[-1] == [totals["S"][:3].tolist(), totals["I"][:3].tolist()]
    click("Reset")
    assert model.value.hour == 0 and model.value.current_scenario == TINY
    page.close()
