"""Whether a result's totals would still change much if the run went on, and why."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from scenarios.results.history import History
from scenarios.results.parts import STRAIN
from scenarios.results.projection import Projection, ToCome, deaths_in_store
from scenarios.running.setup import Setup

MUCH = 0.03  # of the infections or deaths so far; and at least one person

OUTLOOKS = {
    "over": "The epidemic is over.",
    "held": "The epidemic is only held down: it could return if the policies in force were lifted.",
    "rising": "Cases are still rising on the last day.",
    "falling": "Cases are falling on the last day, but the wave is not over.",
    "delayed": "A wave is still to come, after the last day.",
    "rebound": "Cases rise again once the policies ease, and that wave outlasts the run.",
    "deaths to come": "Few infections are left, but some of the ill have yet to die.",
    "endemic": "The disease is endemic: immunity wanes, so the totals grow with the days run.",
    "imports": "Cases keep arriving from outside, so the totals grow with the days run.",
    "new strain": "A strain has yet to arrive, and its wave comes after the last day.",
}
FINISHED = ("over", "held")
ENDLESS = ("endemic", "imports")
UNKNOWN: dict[str, Any] = {"unfinished": None, "outlook": None}  # of some results stored earlier


class Outlook(NamedTuple):
    """One run's word in `OUTLOOKS`, and rough estimates of what would follow its last day."""

    word: str
    infections: float
    deaths: float

    @property
    def unfinished(self) -> bool:
        return self.word not in FINISHED


def outlook_of(setup: Setup, history: History) -> Outlook:
    outbreak, state = setup.outbreak, history.people[-1]
    course = outbreak.course
    infections, deaths = history.infections.sum(), (state @ course.dead).sum()
    spreads = outbreak.imports_per_day or outbreak.reservoir or outbreak.later_strains
    if not (spreads or setup.schedule.policies or (state @ course.leads_to_infectious()).any()):
        dying = deaths_in_store(course, state)
        return Outlook("deaths to come" if _much(dying, deaths) else "over", 0.0, dying)
    projection = Projection(setup, history)
    ahead = projection.to_come()
    if _much(ahead.infections, infections):
        word = _why(setup, history, projection, ahead)
    elif _much(ahead.deaths, deaths):
        word = "deaths to come"
    else:
        lifted = (0.0,) * len(setup.schedule.policies)
        is_held = _lasting(setup, projection).any() and projection.r_under(lifted) > 1
        word = "held" if is_held else "over"
    return Outlook(word, ahead.infections, ahead.deaths)


def judged(outlooks: Sequence[Outlook], infections: float, deaths: float) -> dict[str, Any]:
    """A summary's keys, for runs whose mean totals are `infections` and `deaths`."""
    to_come = {
        key: sum(getattr(one, key) for one in outlooks) / max(len(outlooks), 1)
        for key in ("infections", "deaths")
    }
    going = [one for one in outlooks if one.unfinished]
    unfinished = bool(going) and (
        _much(to_come["infections"], infections) or _much(to_come["deaths"], deaths)
    )
    weights: Counter[str] = Counter()
    for one in outlooks:
        if one.unfinished == unfinished:
            weights[one.word] += max(round(one.infections), 1) if unfinished else 1
    return {
        "unfinished": unfinished,
        "outlook": max(weights, key=weights.__getitem__, default="over"),
        "unfinished_runs": len(going),
        "to_come": {key: round(count, 1) for key, count in to_come.items()},
    }


def any_unfinished(summaries: Sequence[Mapping[str, Any]]) -> bool | None:
    """Whether any is unfinished; None if that hangs on one of which it is not known."""
    flags = {summary["unfinished"] for summary in summaries}
    return True if True in flags else None if None in flags else False


def mark(summary: Mapping[str, Any]) -> str:
    """What to put beside a total, such as "unfinished: rising". It is empty if all is over."""
    word = summary.get("outlook")
    if word not in OUTLOOKS or word == "over":
        return ""
    return word if word in FINISHED else f"unfinished: {word}"


def caveat(summary: Mapping[str, Any]) -> str:
    """`mark` in full sentences."""
    if not mark(summary):
        return ""
    word = summary["outlook"]
    if word in FINISHED:
        return OUTLOOKS[word]
    advice = "" if word in ENDLESS else " The totals are not final; raise days to see them."
    return f"Unfinished. {OUTLOOKS[word]}{advice}"


def _much(to_come: float, so_far: float) -> bool:
    return bool(to_come > max(MUCH * so_far, 1))


def _restricting(setup: Setup) -> np.ndarray:
    """[policy]: those whose effect ends with them."""
    return np.array([p.kind != "vaccination" for p in setup.schedule.policies.values()], bool)


def _lasting(setup: Setup, projection: Projection) -> np.ndarray:
    """[policy]: the strength at which each restriction stays."""
    return projection.lasting * _restricting(setup)


def _why(setup: Setup, history: History, projection: Projection, ahead: ToCome) -> str:
    """The word for a run with many infections to come."""
    outbreak = setup.outbreak
    if ahead.from_new_strains > ahead.infections / 2:
        return "new strain"
    wave, is_fed = projection.to_come(closed=True), projection.imports.any()
    own = outbreak.protection[2 ** np.arange(len(outbreak.strains))].diagonal()
    fades = outbreak.reinfects and own.min() * outbreak.immunity_steps.infection.min() < 1
    wanes = outbreak.course.wanes or fades
    cases = history.people[-8:].sum(axis=1) @ outbreak.course.leads_to_infectious()
    climbs = cases[-1] > 1.05 * cases[0]
    if climbs and cases[-1] == cases.max() and not (wanes or is_fed):
        wave = wave._replace(rises=True, rises_now=True)  # a projection turns early at a peak
    rises = wave.rises or (is_fed and projection.r_under(projection.plans[-1]) > 1)
    strongest = history.strengths.max(axis=0, initial=0) * _restricting(setup)
    if rises and (strongest > _lasting(setup, projection) + 0.05).any():
        in_full = (history.strengths[-1] >= strongest).all() and not setup.schedule.reacts
        return "rising" if in_full and climbs and wave.rises_now else "rebound"
    is_first_wave = history.infections.sum() < history.people[-1, :, 0].sum() / 10
    if strains := history.splits.get(STRAIN):  # that of the strain which now leads
        leader = (strains.people[-1] @ outbreak.course.leads_to_infectious()).argmax()
        is_first_wave = strains.figures["attack_rate"][leader] < 0.1
    if wanes and not (wave.rises_now and is_first_wave):
        return "endemic"
    if rises:
        return "rising" if wave.rises_now else "delayed"
    return "imports" if is_fed and wave.infections < ahead.infections / 2 else "falling"
