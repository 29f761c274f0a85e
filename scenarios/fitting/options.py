"""What can be chosen in a fit of each published model. The defaults are the papers'."""

# ruff: noqa: RUF009 (`setting` returns a dataclass field)

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from scenarios.fitting.settings import read_date, read_settings, setting

MOST_PEOPLE = 1e10


@dataclass(frozen=True)
class FitOptions:
    population: float | None = setting(
        None, "People in the place (default: from the file, else the data folder).", 10, MOST_PEOPLE
    )
    start: date | None = setting(None, "The first day to fit (default: by --start-count).")
    bootstrap: int = setting(200, "Bootstrap refits, for intervals and bands; 0 for none.", 0, 5000)
    seed: int = setting(1, "The bootstrap's seed.", 0, 2**32)


@dataclass(frozen=True)
class TwoStageSeirOptions(FitOptions):
    series: str = setting("cases", "What to fit.", choices=("cases", "deaths", "hospital"))
    shift_days: int = setting(
        0,
        "Add this to every date: -1 dates each report a day earlier, as the paper does with "
        "ECDC's file. Every other date, --until too, is then on the shifted calendar.",
        -60,
        60,
    )
    start_count: float | None = setting(
        None, "Start on the first day with this count (default: 100 new cases, else 10).", 1, 1e9
    )
    latest_lockdown_day: int = setting(45, "The last day tried for tl.", 6, 365)
    latent_days: float = setting(3.8, "The latent period.", 0.1, 100)
    infectious_days: float = setting(3.4, "The infectious period.", 0.1, 100)
    fatality: float = setting(0.0066, "The share of infections that end in death, m.", 1e-6, 1)
    rho: float | None = setting(
        None, "The share of infections confirmed (default: m x cases / deaths).", 1e-6, 1
    )
    alpha: float = setting(1.0, "How infectious unconfirmed cases are, against confirmed.", 0, 10)
    hospital_share: float = setting(0.03, "The share of infections admitted (assumed).", 1e-6, 1)
    hospital_days: float = setting(10.0, "The mean stay in hospital (assumed).", 1, 100)
    relax: tuple[float, ...] = setting(
        (0.0, 0.25, 0.5), "Relaxations q: shares of the way back from r_post to r_pre.", -1, 2
    )
    relax_date: date | None = setting(
        None, "The last day before relaxation shows in the counts (default: 29 days past the data)."
    )
    read_date: date | None = setting(
        None, "The day on which relaxations are compared (default: 62 days after --relax-date)."
    )
    unscored_date: tuple[date, ...] = setting((), "Outliers to leave out of the validation score.")
    other_latent_days: tuple[float, ...] = setting((2.8, 4.8), "For the sensitivity.", 0.1, 100)
    other_infectious_days: tuple[float, ...] = setting((2.4, 5.0), "For the sensitivity.", 0.1, 100)
    other_fatality: tuple[float, ...] = setting((0.0132,), "For the sensitivity.", 1e-6, 1)


@dataclass(frozen=True)
class LaggedSirOptions(FitOptions):
    control_date: date | None = setting(None, "When control began, tc (default: the best fit).")
    relax_date: tuple[date, ...] = setting((), "When control changed again; each gets its own du.")
    gamma: float = setting(0.125, "The rate of removal, per day, as in 0.125 or 1/8.", 0.01, 1)
    start_count: float = setting(100.0, "Start when this many cases are confirmed.", 1, 1e9)
    threshold: float = setting(100.0, "Find when active cases fall below this.", 1e-3, 1e9)
    forecast_days: int = setting(120, "Days to forecast.", 1, 3000)
    what_if: tuple[float, ...] = setting(
        (-0.2, -0.1, 0.1), "Changes of control effort after the last day; below 0 loosens.", -1, 1
    )
    refit_date: tuple[date, ...] = setting(
        (), "Earlier cut-offs at which to refit (default: each of the last six weeks)."
    )
    other_gamma: tuple[float, ...] = setting((1 / 6, 0.1), "For the sensitivity.", 0.01, 1)


@dataclass(frozen=True)
class HouseholdLockdownOptions(FitOptions):
    bootstrap: int = setting(80, "Bootstrap refits, for intervals and bands; 0 for none.", 0, 5000)
    start_count: float = setting(
        100.0, "Start at this many confirmed cases, but at most 28 days before lockdown.", 1, 1e9
    )
    lockdown_date: date | None = setting(None, "The day on which the lockdown began (required).")
    lockdown_days: int | None = setting(None, "Its length (default: to the last day).", 7, 365)
    stringency: float = setting(0.8, "The share of people at home, L: an assumption.", 0.01, 1)
    rho: float = setting(0.065751928, "Recovery undetected, per day (assumed).", 0, 1)
    delta: float = setting(0.21359751, "Detection, per day (assumed).", 0.001, 1)
    other_stringency: tuple[float, ...] = setting(
        (0.0, 0.5, 0.6, 0.7, 0.8, 0.9), "Stringencies to compare.", 0, 1
    )
    other_lockdown_days: tuple[int, ...] = setting(
        (), "Lengths to compare (default: 10 days fewer, and 20 more).", 0, 730
    )
    after_days: int = setting(20, "Days to follow after a lockdown ends.", 1, 730)
    second_lockdown_date: date | None = setting(None, "Forecast a later lockdown from this day.")
    second_stringency: float | None = setting(None, "Its L (default: --stringency).", 0, 1)
    second_lockdown_days: int = setting(15, "Days of it to forecast.", 1, 365)


def until_as_filed(until: Any, shift_days: Any) -> Any:
    """A cut-off on the shifted calendar, as the date that the file gives that day."""
    shift = read_settings(TwoStageSeirOptions, {"shift_days": shift_days}).shift_days
    if until is None or not shift:
        return until
    return read_date(until, "--until") - timedelta(shift)
