"""The messages that keep a browser's picture up to date. Each has a topic, and replaces the last."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from viz.page import readouts
from viz.page.chart_data import chart_data
from viz.page.levers import LEVERS
from viz.page.live_charts import live_charts
from viz.page.playback import SPEEDS, Playback
from viz.page.policy_words import where
from viz.page.question_form import question_data
from viz.page.regions import regions_data
from viz.page.timeline import policy_bar, timeline_data
from viz.page.week import week_data
from viz.page.workbench import STUDIES, Workbench

Message = tuple[dict[str, Any], Sequence[bytes]]

# In the order in which they are sent.
TOPICS = (
    "regions",
    "town",
    "keepsake",
    "timeline",
    "baseline",
    "frame",
    "charts",
    "question",
    *STUDIES,
)
CONTROLS: dict[str, Any] = {
    "levers": [asdict(lever) for lever in LEVERS.values()],
    "speeds": [speed._asdict() for speed in SPEEDS],
}


def message_on(topic: str, playback: Playback, bench: Workbench) -> Message:
    run, drawn = playback.run, playback.drawn
    if topic == "regions":
        return regions_data(run), ()
    if topic == "town":
        return readouts.town_data(playback), playback.schools.dot_columns(drawn)
    if topic == "timeline":
        return timeline_data(run.setup), ()
    if topic == "baseline":
        return _baseline(playback, bench), ()
    if topic == "frame":
        census = run.census()
        rooms = playback.schools.cases_by_room(census.is_infectious)
        dots = [census.settings[drawn], census.compartments[drawn].astype("u1"), rooms]
        return readouts.frame_data(playback, run.record(), census), [d.tobytes() for d in dots]
    if topic == "charts":
        return _charts(playback, bench), ()
    if topic == "question":
        is_old = bench.is_out_of_date(playback.question)
        return question_data(playback.question, playback.data) | {"outOfDate": is_old}, ()
    return bench.study_data(topic), ()


def _baseline(playback: Playback, bench: Workbench) -> dict[str, Any]:
    schedule = bench.baseline and bench.baseline.setup.schedule
    return {
        "policies": schedule and [policy_bar(schedule, name) for name in schedule.policies],
        "headline": readouts.headline(playback.run),
        "note": bench.baseline_note,
        "pairs": bench.pairs,
    }


def _charts(playback: Playback, bench: Workbench) -> dict[str, Any]:
    solving = bench.solving  # read first: a twin that finishes meanwhile then sends news again
    agents, twins, baseline = playback.run.record(), bench.twins, bench.baseline_record
    charts = live_charts(agents, twins.records, baseline, playback.region)
    return {
        "hour": agents.hour,
        "charts": [chart_data(chart) for chart in charts],
        "solving": solving,
        "twinNotes": list(twins.notes),
        "soFar": baseline and readouts.differences_so_far(agents, baseline),
        "timetable": week_data(playback.regime) | {"where": _whose_week(playback)},
    }


def _whose_week(playback: Playback) -> str:
    patchwork = playback.run.period.patchwork
    if not patchwork or len(patchwork.zones) == 1:
        return ""
    regions = patchwork.zone == patchwork.zones.index(playback.regime)
    return f"Rules differ by region. These are the hours {where(patchwork.geography, regions)}."
