"""A fit of the town to counts: search on the twin, correct on the agents, draw, and let it drift."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from footing.errors import InputError
from scenarios.fitting.fit_steps import Remarks
from scenarios.fitting.town import scaling
from scenarios.fitting.town.correction import correct
from scenarios.fitting.town.drift import Drifted, drifted, share_despite_drift
from scenarios.fitting.town.likelihood import Likelihood, days_of
from scenarios.fitting.town.observations import observations_by_series
from scenarios.fitting.town.parameter_draws import TownDraws, draw
from scenarios.fitting.town.search import Position, descend, search
from scenarios.fitting.town.stand_in import Guide
from scenarios.fitting.town.streams import Stream
from scenarios.fitting.town.town_options import TownOptions
from scenarios.fitting.town.trials import AGENTS, Trials
from scenarios.fitting.town.unknowns import (
    DELAY,
    SEEDS,
    SHARE,
    Free,
    Prior,
    reporting_keys,
    settings_for,
    unknowns_of,
)
from scenarios.inputs.cases import Cases
from scenarios.inputs.data_folder import DataFolder
from scenarios.running.engines import best_twin, quick_twin
from scenarios.running.pool import Pool
from scenarios.running.setup import Setup, prepare, schedule_for
from scenarios.spec.scenario import Scenario

_USUAL_RUNS, _FEWEST_RUNS = 96, 48
_PEOPLE_RUN = 20_000_000  # in one correction, unless that leaves too few runs
_GUIDE_SHARE = 6  # where the agents are the guide, it takes one in this many of the runs
_TELLING_SPREAD = 0.35  # of the prior's: data that leave more than this do not tell the share
_FEW_STRATA = 64  # a fit has about a hundred solves
_LONGEST_DAYS = 36_500


@dataclass(frozen=True)
class Outcome:
    given: Scenario
    fitted: Scenario
    twin: str | None  # the engine on which `first` was found, unless that was the agents
    first: Position
    best: Position
    draws: TownDraws
    drift: Drifted | None
    runs: int
    population: float
    population_from: str
    share_is_told: bool  # by the user or the data, and not by the prior alone


def estimate(
    cases: Cases,
    given: Scenario,
    free: Free,
    options: TownOptions,
    remarks: Remarks,
    *,
    data: DataFolder,
    pool: Pool,
    tick: Callable[[], None],
) -> Outcome:
    population, origin = scaling.covered_population(cases, options.population, given, data)
    setup, likelihood = _posed(cases, given, free, options, population, data, remarks)
    _require_a_chance(setup, likelihood)
    trials_of = partial(Trials, series=options.series, pool=pool, tick=tick)
    twin = best_twin(setup) if options.runs == 0 else quick_twin(setup, _FEW_STRATA)
    trials = trials_of(setup, likelihood.own)
    if options.runs == 0 and not twin:
        raise InputError("No twin can honour this scenario, so it needs the agents; drop --runs 0.")
    guide = Guide(trials, twin) if twin else _agents_guide(trials, options)
    first, share_is_told = _searched(likelihood, guide, options)
    first, guide = _with_enough_seeds(first, guide, population, trials_of, data)
    if options.runs == 0:
        best, luck, runs = first, np.zeros((1, *first.surface.logs.shape)), 0
    else:
        if not _follows_the_agents(guide):
            guide = _agents_guide(guide.trials, options)
        best, guide, luck = correct(first, guide, _runs(guide.trials.setup, options))
        runs = len(luck)
    rng, drift = np.random.default_rng(options.seed), None
    draws = draw(best, guide, luck, options.bootstrap, rng)
    if options.drift != 0:
        days = likelihood.days.stop + options.forecast_days
        drift = drifted(best, guide, draws, days, options.drift, rng)
        draws = drift.draws
    fitted = _fitted_scenario(guide.trials.setup.scenario, best, given)
    return Outcome(
        given, fitted, twin, first, best, draws, drift, runs, population, origin, share_is_told
    )


def _posed(
    cases: Cases,
    scenario: Scenario,
    free: Free,
    options: TownOptions,
    population: float,
    data: DataFolder,
    remarks: Remarks,
) -> tuple[Setup, Likelihood]:
    """The scenario on the data's calendar, and what is to be fitted to what."""
    size = scenario.population.size
    seen = observations_by_series(cases, scenario, options, population >= 2 * size, remarks)
    streams = [
        Stream(name, each, *reporting_keys(name, options))
        for name, each in zip(options.series, seen, strict=True)
    ]
    scenario = scenario.with_values({"start_date": seen[0].calendar.day_zero})
    own, reporting = unknowns_of(free, scenario, options, days_of(streams))
    if population < size:
        scenario = scaling.resized(scenario, round(population))
        own = scaling.rescaled(own, population / size)
    starts = {each.key: each.value(each.coordinate(each.start)) for each in own}
    starts |= {each.key: round(starts[each.key]) for each in own if each.whole}
    scenario = scenario.with_values(settings_for(starts, scenario))
    days = max(days_of(streams).stop + options.forecast_days, _days_for_policies(scenario))
    setup = prepare(scenario.with_values({"days": days}), data)
    if best_twin(setup):  # only equations can start with part of a person
        fewest = scaling.fewest_seeds(scenario, population)
        own = [replace(u, low=fewest) if u.key == SEEDS and u.low == 1 else u for u in own]
    fixed = {stream.share_key: 1.0 for stream in streams}
    fixed |= {SHARE: options.reporting_share or 1.0, DELAY: options.reporting_delay_days or 0.0}
    towns = population / scenario.population.size
    return setup, Likelihood(streams, towns, own, reporting, fixed, np.zeros((0, len(seen), days)))


def _days_for_policies(scenario: Scenario) -> int:
    """A scenario must last until each of its policies has started, and been relaxed."""
    windows = schedule_for(scenario.with_values({"days": _LONGEST_DAYS})).windows.values()
    days = [hour // 24 + 1 for window in windows for hour in (window.start, window.relax)]
    return max((day for day in days if day <= _LONGEST_DAYS), default=1)


def _require_a_chance(setup: Setup, likelihood: Likelihood) -> None:
    """Refuse a scenario that cannot give such counts, or a key that acts only after the last."""
    schedule, outbreak, calendar = setup.schedule, setup.outbreak, likelihood.calendar
    series = [stream.series for stream in likelihood.streams]
    if "admissions" in series and not outbreak.course.hospital.any():
        raise InputError(
            "The scenario's disease sends nobody to hospital, so it cannot be fitted to admissions; "
            'use one that does, such as disease.preset = "covid19".'
        )
    if "deaths" in series and not outbreak.course.dead.any():
        raise InputError(
            "Nobody dies of the scenario's disease, so it cannot be fitted to deaths; give "
            'disease.fatality, or use disease.preset = "covid19".'
        )
    may_import = any(each.name.endswith("imports_per_day") for each in likelihood.own)
    if not (
        outbreak.initial_infected or outbreak.imports(likelihood.days.stop).any() or may_import
    ):
        raise InputError("Nobody in the scenario is infected; add initial_infected to --free.")
    for unknown in likelihood.own:
        table, name, *rest = unknown.key.split(".")
        for strain in outbreak.later_strains if name == "strains" else ():
            if strain.name == rest[0] and strain.from_day >= likelihood.days.stop:
                raise InputError(
                    f"{unknown.key} cannot be fitted: the strain arrives on "
                    f"{calendar.date_of(strain.from_day)}, and the counts end on "
                    f"{calendar.date_of(likelihood.days[-1])}."
                )
        window = schedule.windows[name] if table == "policies" else None
        if window and (day := window.start // 24) >= likelihood.days.stop:
            raise InputError(
                f"{unknown.key} cannot be fitted: the policy starts on {calendar.date_of(day)}, "
                f"and the counts end on {calendar.date_of(likelihood.days[-1])}."
            )


def _searched(likelihood: Likelihood, guide: Guide, options: TownOptions) -> tuple[Position, bool]:
    """The best fit on the guide, and whether its reporting share rests on more than the prior.

    Cases alone show their share only as immunity slows them, which behaviour may do as well. A
    scenario has no other way to slow down, so its fit would be sure of a share far too soon. The
    share is therefore held at what the counts allow under drift, unless they do tell it.
    """
    share = next((each for each in likelihood.reporting if each.key == SHARE), None)
    if not (share and share.prior) or len(likelihood.streams) > 1 or options.drift == 0:
        return search(likelihood, guide), True

    def holding(prior: Prior) -> Likelihood:
        start = float(share.value(prior.centre))
        held = replace(share, start=start, prior=Prior(share.coordinate(start), prior.spread, True))
        return replace(likelihood, reporting=[held, *likelihood.reporting[1:]])

    first = search(holding(share.prior), guide)
    allowed = share_despite_drift(first, guide, share.prior)
    if allowed.spread < _TELLING_SPREAD * share.prior.spread:
        return search(likelihood, guide), True
    tuned = replace(holding(allowed), streams=first.likelihood.streams)
    return descend(tuned, guide, first.values), False


def _with_enough_seeds(
    first: Position,
    guide: Guide,
    population: float,
    trials_of: Callable[..., Trials],
    data: DataFolder,
) -> tuple[Position, Guide]:
    """Agents are whole people, so a town that starts with very few infected is enlarged."""
    likelihood, scenario = first.likelihood, guide.trials.setup.scenario
    values = likelihood.named(first.values)
    size = scaling.size_for_seeds(scenario, float(values.get(SEEDS, math.inf)), population)
    factor = size / scenario.population.size
    if factor <= 1:
        return first, guide
    own = scaling.rescaled([replace(u, start=float(values[u.key])) for u in likelihood.own], factor)
    guide = replace(guide, trials=trials_of(prepare(scaling.resized(scenario, size), data), own))
    start = np.r_[[each.coordinate(each.start) for each in own], first.values[len(own) :]]
    return descend(replace(likelihood, own=own, towns=population / size), guide, start), guide


def _follows_the_agents(guide: Guide) -> bool:
    """Whether the guide's slopes will do for the agents'. The plain twin knows no households."""
    setup = guide.trials.setup
    if guide.engine == AGENTS:
        return False
    return not setup.schedule.reacts and (guide.engine == "pairs" or setup.mixing.pooled)


def _runs(setup: Setup, options: TownOptions) -> int:
    affordable = _PEOPLE_RUN // setup.scenario.population.size
    return options.runs or min(max(affordable, _FEWEST_RUNS), _USUAL_RUNS)


def _agents_guide(trials: Trials, options: TownOptions) -> Guide:
    return Guide(trials, AGENTS, max(_runs(trials.setup, options) // _GUIDE_SHARE, 8))


def _fitted_scenario(scenario: Scenario, best: Position, given: Scenario) -> Scenario:
    named = best.likelihood.named(best.values)
    values: Mapping[str, float] = {
        each.key: round(named[each.key]) if each.whole else float(f"{named[each.key]:.5g}")
        for each in best.likelihood.own
    }
    days = max(scenario.days, given.days)
    return scenario.with_values(settings_for(values, scenario) | {"days": days})
