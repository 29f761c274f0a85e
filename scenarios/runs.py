"""One finished run, boiled down from every hour to every day and a few measures."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from contacts.policies.steering import Period
from footing.trace import SOURCES, WATCHED_DAYS, Tally, Trace
from scenarios.costs import costs_of
from scenarios.engines import engine_named
from scenarios.setup import Setup

MEASURES = ("attack_rate", "peak_infectious", "peak_day", "deaths", "peak_hospital")

# An outbreak died out early if it is over, and infected fewer than the larger of these.
_MINOR_SHARE = 0.01
_MINOR_PEOPLE = 20


@dataclass(frozen=True)
class Run:
    number: int
    people: np.ndarray  # [day + 1, class, compartment], at the start of each day
    tallies: np.ndarray  # [day, class, Tally]
    r_t: np.ndarray  # [day]
    strengths: np.ndarray  # [day, policy]: the mean over the day
    measures: np.ndarray  # [class, then everyone; MEASURES]
    costs: dict[str, float]
    died_out: bool
    trace: Trace | None  # every step, if that was asked for

    def row(self) -> dict[str, float]:
        """The run as one row of a table."""
        measures = dict(zip(MEASURES, self.measures[-1].tolist(), strict=True))
        counts = {
            "infections": float(self.tallies[:, :, :SOURCES].sum()),
            "reported": float(self.tallies[:, :, Tally.REPORTED].sum()),
        }
        return {"run": self.number, **measures, **counts, "died_out": self.died_out, **self.costs}


def perform(setup: Setup, engine: str, numbers: Sequence[int], hourly: bool = False) -> list[Run]:
    """The runs with these numbers. Run n has the same luck in every scenario with the same seed."""
    traces = engine_named(engine).traces(setup, numbers)
    return [
        run_of(setup, trace, periods, number, setup.scenario.days, hourly)
        for number, (trace, periods) in zip(numbers, traces, strict=True)
    ]


def run_of(
    setup: Setup, trace: Trace, periods: Sequence[Period], number: int, days: int, hourly: bool
) -> Run:
    """The first `days` days of a trace."""
    steps_a_day = 24 // trace.step_hours
    steps = days * steps_a_day
    people = trace.people[: steps + 1].astype(float)
    tallies = _daily(trace.tallies[:steps], steps_a_day)
    infections = tallies[:, :, :SOURCES].sum()
    minor = infections < max(_MINOR_SHARE * setup.scenario.population.size, _MINOR_PEOPLE)
    is_over = not (people[-1] @ setup.outbreak.course.leads_to_infectious()).any()
    return Run(
        number=number,
        people=people[::steps_a_day].copy(),
        tallies=tallies,
        r_t=_r_t(setup, _daily(people[:-1] + people[1:], steps_a_day) / (2 * steps_a_day), tallies),
        strengths=_strengths(periods, len(setup.schedule.policies), days),
        measures=_measures(setup, trace, people, tallies),
        costs=costs_of(trace, periods, setup.schedule.normal, setup.mixing, 24 * days),
        died_out=bool(minor and is_over),
        trace=trace if hourly else None,
    )


def _daily(steps: np.ndarray, steps_a_day: int) -> np.ndarray:
    flat = steps.reshape(len(steps) // steps_a_day, steps_a_day, np.prod(steps.shape[1:]))
    return (np.ones(steps_a_day) @ flat).reshape(-1, *steps.shape[1:])


def _measures(setup: Setup, trace: Trace, people: np.ndarray, tallies: np.ndarray) -> np.ndarray:
    course, classes = setup.outbreak.course, people.shape[1]
    with_everyone = np.hstack([np.eye(classes), np.ones((classes, 1))])
    sizes = setup.mixing.class_sizes @ with_everyone
    sizes[sizes == 0] = np.nan

    def series(mask: np.ndarray) -> np.ndarray:
        return (people.reshape(-1, len(mask)) @ mask).reshape(-1, classes) @ with_everyone

    infectious = series(course.infectious)
    ever = (trace.seeded + tallies[:, :, Tally.FIRST_INFECTIONS].sum(axis=0)) @ with_everyone
    columns = [
        ever / sizes,
        infectious.max(axis=0) / sizes,
        infectious.argmax(axis=0) * trace.step_hours / 24,
        people[-1] @ course.dead @ with_everyone,
        series(course.hospital).max(axis=0) if course.hospital.any() else np.zeros(classes + 1),
    ]
    return np.stack(columns, axis=1)


def _r_t(setup: Setup, person_days: np.ndarray, tallies: np.ndarray) -> np.ndarray:
    """Infections in the last week, over the cases' worth of infectiousness spent in it.

    With exponential stages that is new infections over removals, on average.
    """
    outbreak = setup.outbreak
    per_case = outbreak.infectious_days_per_case()[:, None]
    spent = person_days * outbreak.infectious_days() / np.where(per_case > 0, per_case, np.inf)
    daily = np.stack([tallies[:, :, : Tally.IMPORTED].sum(axis=(1, 2)), spent.sum(axis=(1, 2))])
    running = np.pad(daily.cumsum(axis=1), ((0, 0), (WATCHED_DAYS, 0)))
    infections, cases = running[:, WATCHED_DAYS:] - running[:, :-WATCHED_DAYS]
    return infections / np.where(cases > 0.01, cases, np.nan)


def _strengths(periods: Sequence[Period], policies: int, days: int) -> np.ndarray:
    if not policies or not days:
        return np.zeros((days, policies))
    starts = [period.start_hour for period in periods]
    current = np.searchsorted(starts, np.arange(24 * days), side="right") - 1
    return _daily(np.array([period.strengths for period in periods])[current], 24) / 24
