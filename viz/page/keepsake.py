"""What a browser keeps of its tab, so that a reload loses nothing. It comes back as an upload does."""

import hashlib
import json
from typing import Any

from footing.errors import InputError
from scenarios.spec.dotted import value_at
from scenarios.spec.scenario import Scenario, with_keys_set
from scenarios.spec.variants import option_of
from viz.page.playback import Playback
from viz.page.question import Question
from viz.page.tables import scenario_of, tables_of
from viz.page.workbench import Workbench

_LONGEST = 20_000_000  # characters
# These can be larger than a browser will keep, so they stay here if the page opened with them.
_BULKY = ("population.people", "regions.table", "regions.commuting", "regions.map")


def keepsake(opening: Scenario, playback: Playback, bench: Workbench) -> str:
    """As text, since JavaScript would round a large seed."""
    question = playback.question
    scenarios = {
        "start": playback.start,
        "current": playback.run.current_scenario,
        "question": question.scenario,
        **({"baseline": bench.baseline.setup.scenario} if bench.baseline else {}),
    }
    borrowed = {
        name: [
            key for key in _BULKY if (own := value_at(opening, key)) and own == value_at(each, key)
        ]
        for name, each in scenarios.items()
    }
    return json.dumps(
        {
            "opening": _digest(opening),
            "scenarios": {
                name: with_keys_set(tables_of(each), dict.fromkeys(borrowed[name]))
                for name, each in scenarios.items()
            },
            "borrowed": borrowed,
            "goal": [question.minimise, question.limits, question.draws],
        }
    )


def restore(text: str, hour: int, opening: Scenario, playback: Playback, bench: Workbench) -> bool:
    """Say whether there was anything to restore. A page that opens otherwise starts afresh."""
    try:
        kept: Any = json.loads(text[:_LONGEST])
        if kept["opening"] != _digest(opening):
            return False
        if not hour and text == keepsake(opening, playback, bench):
            return False
        own, scenarios = tables_of(opening), {}
        for name, tables in kept["scenarios"].items():
            lent = {key: value_at(own, key) for key in _BULKY if key in kept["borrowed"][name]}
            scenarios[name] = scenario_of(with_keys_set(tables, lent))
        minimise, limits, draws = kept["goal"]
        question = Question(scenarios["question"], str(minimise), str(limits), int(draws))
        start, current = option_of(scenarios["start"]), scenarios["current"]
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return False
    playback.replay(current, max(hour, 0))
    playback.start, playback.question = start, question
    if "baseline" in scenarios:
        bench.pin(playback.run, scenarios["baseline"].policies)
    return True


def _digest(scenario: Scenario) -> str:
    return hashlib.sha256(scenario.to_toml().encode()).hexdigest()
