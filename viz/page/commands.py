"""What the browser can ask of a tab. Each command gives the topics that it has made stale."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from footing.errors import InputError
from scenarios.spec.loading import parse
from scenarios.spec.scenario import Scenario
from viz.page import timeline
from viz.page.playback import SPEEDS, Playback
from viz.page.question import Question
from viz.page.workbench import STUDIES, Workbench

Command = Mapping[str, Any]

_LONGEST_NAME = 100
_PLAN = {"timeline", "question", "baseline", "keepsake"}


def obey(command: Command, playback: Playback, bench: Workbench, opening: Scenario) -> set[str]:
    run = playback.run
    match command:
        case {"do": "play"}:
            playback.play()
        case {"do": "pause"}:
            playback.pause()
        case {"do": "step", "hours": 1 | 24 as hours}:
            playback.pause()
            playback.advance(hours)
        case {"do": "speed", "number": int(number)} if 0 <= number < len(SPEEDS):
            playback.speed = SPEEDS[number]
        case {"do": "select", "person": int() | None as person}:
            playback.select(person)
        case {"do": "next_case"}:
            playback.select_next_case()
        case {"do": "school", "school": int() | None as school}:
            playback.select_school(school)
        case {"do": "worst_school"}:
            playback.select_worst_school()
        case {"do": "draw", "dots": int(dots)}:
            playback.draw(dots)
            return {"town"}
        case {"do": "visit", "region": int() | None as region}:
            playback.visit(region)
            return {"town"}
        case {"do": "lever", "name": str(name), "value": int(value) | float(value)}:
            playback.move(name, value)
            bench.follow(playback.run, same_town=True, same_past=True)
            return {"timeline", "keepsake"}
        case {"do": "bar"}:
            playback.replan(_bar_changes(command, playback))
            bench.follow(playback.run, same_town=True)
            return _PLAN
        case {"do": "pin", "empty": bool(is_empty)}:
            bench.pin(run, {} if is_empty else run.current_scenario.policies)
            return {"baseline", "keepsake"}
        case {"do": "unpin"}:
            bench.unpin()
            return {"baseline", "keepsake"}
        case {"do": "look", "view": str(view)}:
            bench.look(run, view == "Compare")
        case {"do": "study", "name": str(name), "runs": int(runs)}:
            bench.study(name, run, runs)
        case {"do": "cancel", "name": str(name)} if name in STUDIES:
            bench.drop(name)
        case {"do": "ask"}:
            playback.question = _asked(command, playback.question, run.current_scenario)
            return {"question", "keepsake"}
        case {"do": "decide"}:
            bench.decide(playback.question)
            return {"question"}
        case _:
            _restart(command, playback, bench, opening)
            bench.follow(playback.run, same_town=False)
            return {"regions", "town", *_PLAN}
    return set()


def _restart(command: Command, playback: Playback, bench: Workbench, opening: Scenario) -> None:
    match command:
        case {"do": "reset"}:
            playback.reset()
        case {"do": "rebuild", "fields": dict(texts)}:
            playback.rebuild(texts)
        case {"do": "open", "name": str(name)}:
            playback.open(parse(command["bytes"], name[:_LONGEST_NAME]))
        case {"do": "afresh"}:
            playback.open(opening)
            bench.unpin()
        case {"do": "cell", "name": str(name), "column": int(column), "row": int(row)}:
            playback.begin(bench.cell(name, column, row))
        case {"do": "watch", "option": str(name)}:
            playback.watch(name)
        case _:
            raise _unknown()


def _bar_changes(command: Command, playback: Playback) -> dict[str, Any]:
    setup = playback.run.setup
    match command:
        case {"add": str(what)}:
            return timeline.adding(setup, what, playback.run.hour, playback.region_id)
        case {"remove": str(bar)}:
            return timeline.removing(setup, bar)
        case {
            "edit": str(bar),
            "start": int() | float() as start,
            "end": int() | float() | None as end,
            "keys": dict(keys),
        }:
            return timeline.editing(setup, bar, start, end, keys)
    raise _unknown()


def _asked(command: Command, question: Question, current: Scenario) -> Question:
    match command:
        case {"current": str(label)}:
            return question.with_current(label.strip(), current)
        case {
            "ready": str(name),
            "start": int() | float() as start,
            "days": int() | float() | None as days,
        }:
            return question.with_ready_made(name, start, days)
        case {"baseline": "current"}:
            return question.with_baseline(current)
        case {"rename": str(name), "label": str(label)}:
            return question.renamed(name, label)
        case {"remove": str(name)}:
            return question.without_option(name)
        case {"range": str(key), "ends": dict(ends), "label": str(label)}:
            return question.with_range(key.strip(), ends, label)
        case {"fix": str(key)}:
            return question.without_range(key)
        case {"minimise": str(minimise), "limits": str(limits), "draws": int(draws)}:
            return replace(question, minimise=minimise, limits=limits, draws=draws)
    raise _unknown()


def _unknown() -> InputError:
    return InputError("The server does not know that command; reload the page.")
