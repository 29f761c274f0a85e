"""A tab's thread and messages, with a stand-in for the browser."""

import gc
import json
import subprocess
import sys
import threading

import pytest

import epitown
from tests.viz.page.driving import wait_until
from viz.page.live_run import LiveRun
from viz.page.tab import Tab


class Listener:
    def __init__(self, scenario):
        self.latest = {}
        self.tab = Tab(scenario, None, self.hear)
        self.tab.receive({"do": "hello"})

    def hear(self, message, buffers):
        self.latest[message["topic"]] = json.loads(json.dumps(message, allow_nan=False))

    def await_(self, topic, condition):
        wait_until(lambda: topic in self.latest and condition(self.latest[topic]))
        return self.latest[topic]


@pytest.fixture
def listen():
    listeners = []

    def start(scenario):
        listeners.append(Listener(scenario))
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
    listener.tab.receive({"do": "seen"})
    assert listener.await_("frame", lambda said: said["hour"] > held)["hour"] == held + 24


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
