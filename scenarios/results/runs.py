"""One finished run, boiled down from every hour to every day and a few measures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from contacts.policies.steering import Period, spans
from footing.daily import Daily, daily_of
from footing.trace import SOURCES, Tally, Trace
from scenarios.results.costs import costs_of
from scenarios.results.history import History
from scenarios.results.parts import REGION, STRAIN, Split, reinfections, splits_of
from scenarios.results.r_t import r_t_of
from scenarios.results.unfinished import Outlook, outlook_of
from scenarios.running.engines import engine_named
from scenarios.running.setup import Setup
from scenarios.spec.own_model import class_and_parameters

MEASURES = ("attack_rate", "peak_infectious", "peak_day", "deaths", "peak_hospital", "admissions")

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
    outlook: Outlook
    trace: Trace | None  # every step, if that was asked for
    reinfections: float
    splits: dict[str, Split]  # by region, strain and vaccination status, as far as it has them
    own: dict[str, float] = field(default_factory=dict)  # the measures of a user's model

    @property
    def unfinished(self) -> bool:
        """Whether the totals would still change much if the run went on."""
        return self.outlook.unfinished

    def row(self) -> dict[str, float]:
        """The run as one row of a table."""
        measures = dict(zip(MEASURES, self.measures[-1].tolist(), strict=True))
        counts = {
            "infections": float(self.tallies[:, :, :SOURCES].sum()),
            "reported": float(self.tallies[:, :, Tally.REPORTED].sum()),
        }
        ending = {"died_out": self.died_out, **self.costs, "unfinished": self.unfinished}
        ending["reinfections"] = self.reinfections
        return {"run": self.number, **measures, **counts, **ending, **self.own}


def perform(setup: Setup, engine: str, numbers: Sequence[int], hourly: bool = False) -> list[Run]:
    """The runs with these numbers. Run n has the same luck in every scenario with the same seed."""
    if setup.scenario.model and engine == "agents":
        kind, _ = class_and_parameters(setup.scenario.model)
        return [kind._perform(setup, number, hourly) for number in numbers]
    traces = engine_named(engine).traces(setup, numbers)
    return [
        run_of(setup, trace, periods, number, setup.scenario.days, hourly)
        for number, (trace, periods) in zip(numbers, traces, strict=True)
    ]


def run_of(
    setup: Setup,
    trace: Trace,
    periods: Sequence[Period],
    number: int,
    days: int,
    hourly: bool,
    skipping: np.ndarray | None = None,
) -> Run:
    """The first `days` days of a trace."""
    bands, classes = setup.outbreak.course.band_ages, setup.mixing.class_bounds
    daily = daily_of(trace, days, classes)
    midnights = trace.people[:: 24 // trace.step_hours][: days + 1].astype(float)
    people, tallies = (trace.summed(classes, rows) for rows in (midnights, daily.tallies))
    infections, size = daily.tallies[:, :, :SOURCES].sum(), setup.scenario.population.size
    minor = infections < max(_MINOR_SHARE * size, min(_MINOR_PEOPLE, size / 10))
    policies = list(setup.schedule.policies)
    strengths = _strengths(periods, days, (len(policies),), lambda period: period.strengths)
    caught = daily.tallies[:, :, :SOURCES].sum(axis=1)
    doses = trace.summed(bands, daily.tallies)[:, :, Tally.DOSES]
    splits = splits_of(setup, trace, daily)
    r_t, by_strain = r_t_of(setup, trace, daily, splits.get(STRAIN))
    if STRAIN in splits:
        splits[STRAIN] = splits[STRAIN]._replace(daily={"r_t": by_strain})
    if REGION in splits:
        shape = len(splits[REGION].ids), len(policies)
        local = _strengths(periods, days, shape, lambda period: period.local_strengths)
        columns = {f"policy_{name}": local[..., n] for n, name in enumerate(policies)}
        splits[REGION] = splits[REGION]._replace(daily=columns)
    firsts = daily.tallies[:, :, Tally.FIRST_INFECTIONS].sum()
    history = History(
        trace.summed(bands, midnights),
        caught.sum(axis=1),
        caught[:, Tally.IMPORTED],
        doses,
        strengths,
        splits,
    )
    return Run(
        number=number,
        people=people,
        tallies=tallies,
        r_t=r_t,
        strengths=strengths,
        measures=_measures(setup, trace, daily, people[-1]),
        costs=costs_of(trace, periods, setup.schedule.normal, setup.mixing, 24 * days, skipping),
        died_out=bool(
            minor and not (people[-1] @ setup.outbreak.course.leads_to_infectious()).any()
        ),
        outlook=outlook_of(setup, history),
        trace=trace.in_bands(classes) if hourly else None,
        reinfections=float(reinfections(setup, infections, firsts)),
        splits=splits,
    )


def _measures(setup: Setup, trace: Trace, daily: Daily, final_people: np.ndarray) -> np.ndarray:
    def with_everyone(by_class: np.ndarray) -> np.ndarray:
        return np.append(by_class, by_class.sum())

    sizes = with_everyone(setup.mixing.class_sizes)
    sizes[sizes == 0] = np.nan
    totals = np.column_stack([daily.tallies.sum(axis=0), trace.seeded])
    *tallies, seeded = trace.summed(setup.mixing.class_bounds, totals).T
    ever = seeded + tallies[Tally.FIRST_INFECTIONS]
    infectious, hospital = daily.peaks
    columns = [
        with_everyone(ever) / sizes,
        infectious / sizes,
        daily.peak_steps[0] * trace.step_hours / 24,
        with_everyone(final_people @ setup.outbreak.course.dead),
        hospital,
        with_everyone(tallies[Tally.ADMISSIONS]),
    ]
    return np.stack(columns, axis=1)


def _strengths(
    periods: Sequence[Period], days: int, shape: tuple[int, ...], of: Callable[[Period], Any]
) -> np.ndarray:
    """[day, ...]: the mean over each day of what is that `shape`."""
    strengths = np.zeros((days, *shape))
    midnights = 24 * np.arange(days + 1)
    for start, end, period in spans(periods, 24 * days):
        if any(period.strengths):
            within = slice(start // 24, -(-end // 24))
            shares = np.diff(midnights.clip(start, end))[within] / 24
            strengths[within] += np.multiply.outer(shares, of(period))
    return strengths
