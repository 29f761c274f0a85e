"""A tab's thread and messages, with a stand-in for the browser."""

import gc
import json
import subprocess
import sys
import threading
import uuid

import pytest

import epitown
from tests.viz.page.driving import wait_until
from viz.page.live_run import LiveRun
from viz.page.tab import Tab


class Listener:
    def __init__(self, scenario, **hello):
        self.latest = {}
        self.tab = Tab(scenario, None, self.hear, remembers=True)
        self.tab.receive({"do": "hello", **hello})

    def do(self, verb, **keys):
        ticket = uuid.uuid4().hex
        self.tab.receive({"do": verb, "ticket": ticket, **keys})
        assert self.await_("done", lambda said: said["ticket"] == ticket)["ok"]

    def hear(self, message, buffers):
        self.latest[message["topic"]] = json.loads(json.dumps(message, allow_nan=False))

    def await_(self, topic, condition):
        wait_until(lambda: topic in self.latest and condition(self.latest[topic]))
        return self.latest[topic]


@pytest.fixture
def listen():
    listeners = []

    def start(scenario, **hello):
        listeners.append(Listener(scenario, **hello))
        return listeners[-1]

    yield start
    for listener in listeners:
        listener.tab.close()


def test_the_curves_are_those_of_the_three_engines(listen):
    scenario = epitown.load("school-day", {"population.size": 2000, "days": 30})
    listener = listen(scenario)
    for _ in range(30):
        listener.tab.receive({"do": "step", "hours": 24})
    charts = listener.await_("charts", lambda said: said["hour"] == 720 and not said["solving"])
    series = charts["charts"][0]["series"]
    assert [one["style"] for one in series] == ["line", "dashed", "dotted"]
    for one, engine in zip(series, ("agents", "ode", "pairs"), strict=True):
        expected = epitown.run(scenario, engine=engine).totals["all_infectious"] / 20
        assert one["y"][::4] == pytest.approx(expected.tolist(), abs=1e-3)


def test_a_browser_that_does_not_answer_holds_the_run_back(listen):
    listener = listen(epitown.load("work-school"))
    for command in ({"do": "speed", "number": 5}, {"do": "play"}):
        listener.tab.receive(command)
    listener.await_("frame", lambda said: said["playing"])
    listener.await_("charts", lambda said: not said["solving"])
    held = listener.latest["frame"]["hour"]
    assert held <= 24
    for answer in ("seen", "ping"):  # the second comes if the first was lost
        listener.tab.receive({"do": answer})
        last, held = held, listener.await_("frame", lambda said: said["hour"] > held)["hour"]  # noqa: B023
        assert held == (last + 24 if last else 10)


def test_closing_stops_the_work_and_frees_the_model(listen):
    def busy():
        return {one for one in threading.enumerate() if one.name.startswith("epitown-")}

    def models():
        gc.collect()
        return [
            one for one in gc.get_objects() if type(one) is LiveRun and one.end_hour == 24 * 777
        ]

    others = busy()
    listener = listen(epitown.load("town", {"population.size": 5000, "days": 777}))
    listener.tab.receive({"do": "select", "person": 3})
    listener.tab.receive({"do": "study", "name": "hours", "runs": 100})
    listener.await_("hours", lambda said: said["running"])
    assert len(models()) == 1
    listener.tab.close()
    wait_until(lambda: busy() <= others, seconds=60)
    assert not models()


def test_the_notebook_widget_is_the_same_page_and_leaves_solara_out():
    script = """
import sys
from epitown.notebook import view
page = view("work-school")
print(type(page).__name__, "application/vnd.jupyter.widget-view+json" in page._repr_mimebundle_()[0])
page.close()
print("solara" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["LivePage", "True", "False"], done.stderr


def tiny(**tables):
    return epitown.Scenario(**{"days": 10, "population": {"size": 300}} | tables)


def test_a_study_goes_with_its_inputs_and_says_so(listen):
    listener = listen(tiny())
    for name in ("lockdown", "runs", "contacts"):
        listener.do("study", name=name, runs=1)
        listener.await_(name, lambda said: said.get("result") and not said["running"])
    listener.do("cell", name="lockdown", column=1, row=2)
    listener.await_("runs", lambda said: "cleared, because" in said.get("cleared", ""))
    assert listener.latest["lockdown"]["result"]  # the map replaces any lockdown
    listener.do("lever", name="school_hours", value=3)
    listener.await_("lockdown", lambda said: said.get("cleared"))
    assert listener.latest["contacts"]["result"]
    listener.do("rebuild", fields={"seed": "2"})
    listener.await_("contacts", lambda said: said.get("cleared"))


def test_a_baseline_that_does_not_fit_the_new_town_is_cleared_with_the_reason(listen):
    brake = {"kind": "close", "trigger": {"measure": "hospital", "on_per_100k": 10}}
    listener = listen(tiny(disease={"preset": "covid19"}, policies={"brake": brake}))
    listener.do("pin", empty=False)
    listener.await_("charts", lambda said: said["soFar"])
    listener.do("bar", remove="policy:brake")
    listener.do("rebuild", fields={"disease.preset": "sir"})
    said = listener.await_("baseline", lambda said: said["policies"] is None)
    assert "cleared" in said["note"]
    assert "nobody to hospital" in said["note"]
    listener.await_("charts", lambda said: said["soFar"] is None)


def test_own_people_open_and_stay_out_of_the_keepsake(listen, tmp_path):
    rows = [f"{n % 80},{n // 3},{'ab'[n // 3 % 2]}" for n in range(300)]
    (tmp_path / "people.csv").write_text("\n".join(["age,household,region", *rows]))
    opening = tiny(population={"people": str(tmp_path / "people.csv")})
    first = listen(opening)
    first.do("visit", region=1)
    assert first.await_("town", lambda said: said["region"] == 1)["people"] == 150
    first.do("lever", name="adults", value=50)
    kept = first.await_("keepsake", lambda said: "lockdown" in said["text"])["text"]
    assert opening.population.people.packed not in kept
    again = listen(opening, kept=kept, hour=0)
    assert again.await_("frame", bool)["levers"]["adults"] == 50
    assert again.await_("regions", bool)["ids"] == ["a", "b"]


def test_a_keepsake_restores_its_own_page_alone_and_reads_no_file(listen, tmp_path):
    opening = tiny(seed=2**62 + 1)
    first = listen(opening)
    first.do("pin", empty=True)
    first.do("step", hours=24)
    first.do("lever", name="adults", value=50)
    first.do("ask", current="Mine")
    kept = first.await_("keepsake", lambda said: "Mine" in said["text"])["text"]
    again = listen(opening, kept=kept, hour=24)
    assert again.await_("keepsake", bool)["text"] == kept
    assert again.await_("frame", bool)["byAge"] == first.latest["frame"]["byAge"]
    assert again.latest["frame"]["levers"]["adults"] == 50

    (tmp_path / "ages.csv").write_text("age,people\n0,10\n20,10\n")
    with_file = json.loads(kept)
    with_file["scenarios"]["current"]["population"]["ages"] = str(tmp_path / "ages.csv")
    for scenario, text in ((tiny(), kept), (opening, kept[:99]), (opening, json.dumps(with_file))):
        fresh = listen(scenario, kept=text, hour=24)
        assert fresh.await_("frame", bool)["hour"] == 0
    assert "population.ages" in fresh.latest["notice"]["text"]
