"""A second thread changes nothing but the time."""

import numpy as np
import pytest

from abm import threads
from scenarios.running.engines import simulation_of
from scenarios.running.setup import prepare
from tests.abm.test_regions import country
from tests.support import finished

CASES = {
    "regions, a strain and a local lockdown": {
        "disease__strains__new": {"from_day": 10, "cross_protection": 0.5},
        "disease__stay_home": 0.5,
        "policies__it": {"kind": "lockdown", "adults": 0.3, "regions": "b", "from_day": 12.5},
    },
    "cases who infect at once": {"disease__preset": "sir", "population__mixing": "pooled"},
    "isolation that begins in mid-day": {
        "policies__it": {"kind": "testing", "from_day": 30.4, "delay_days": 0}
    },
}


@pytest.mark.parametrize("values", CASES.values(), ids=CASES)
@pytest.mark.parametrize("scout_goes_first", [False, True])
def test_two_threads_give_the_result_of_one(values, scout_goes_first, monkeypatch):
    scouted = []

    class Executor(threads.ThreadPoolExecutor):
        def submit(self, scout, world, lane, listed, *words):
            scouted.append(len(listed))
            future = super().submit(scout, world, lane, listed, *words)
            if scout_goes_first:
                future.result()
            return future

    monkeypatch.setattr(threads, "ThreadPoolExecutor", Executor)
    monkeypatch.setattr(threads, "FEWEST_SCOUTED", 0)
    chosen = country(40_000, days=50, **values)
    one, two = finished(chosen), simulation_of(prepare(chosen), 0).start()
    two.advance(two.end_hour, threads=2)
    assert sum(scouted) > 500
    np.testing.assert_array_equal(one.infections(), two.infections())
    np.testing.assert_array_equal(one.trace.part_people, two.trace.part_people)
