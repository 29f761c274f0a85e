"""The reproduction number day by day, as a run itself shows it."""

import numpy as np

from footing.ages import ratio
from footing.daily import Daily, day_sums
from footing.trace import WATCHED_DAYS, Count, Tally, Trace
from scenarios.results.parts import Split
from scenarios.running.setup import Setup


def r_t_of(
    setup: Setup, trace: Trace, daily: Daily, strains: Split | None
) -> tuple[np.ndarray, np.ndarray]:
    """[day] and [day, strain]: the last week's infections, over the cases' worth of infectiousness.

    With exponential stages that is new infections over removals, on average.
    """
    outbreak, days = setup.outbreak, len(daily.tallies)
    person_days = trace.summed(outbreak.course.band_ages, daily.person_days)
    local = np.einsum("dat->d", daily.tallies[:, :, : Tally.IMPORTED])
    if strains is None:
        r_t = _weekly_ratio(local, np.einsum("dac,ac->d", person_days, outbreak.cases_a_day()))
        return r_t, r_t[:, None]
    # The strains are not recorded by age, so a compartment's mix of them is taken for all its bands.
    steps_a_day = 24 // trace.step_hours
    ill = trace.part_people[: days * steps_a_day + 1, trace.parts.of_strains]
    ill = day_sums(ill[:-1] + ill[1:], steps_a_day)
    mix = ratio(ill, ill.sum(axis=1, keepdims=True))
    worth = np.array([outbreak.alone(strain).cases_a_day() for strain in outbreak.strains])
    spent = np.einsum("dac,sac,dsc->ds", person_days, worth, mix)
    caught = strains.counts[..., Count.INFECTIONS]
    likely = np.minimum(outbreak.imports(days), caught)  # nor are the imported cases, by strain
    imported = daily.tallies[:, :, Tally.IMPORTED].sum(axis=1, keepdims=True)
    caught = np.maximum(caught - imported * ratio(likely, likely.sum(axis=1, keepdims=True)), 0)
    return _weekly_ratio(local, spent.sum(axis=1)), _weekly_ratio(caught, spent)


def _weekly_ratio(infections: np.ndarray, cases: np.ndarray) -> np.ndarray:
    running = np.cumsum([infections, cases], axis=1)
    running[:, WATCHED_DAYS:] -= running[:, :-WATCHED_DAYS]
    return running[0] / np.where(running[1] > 0.01, running[1], np.nan)
