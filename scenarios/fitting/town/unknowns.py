"""What `--free` asks for: each key with its bounds, and the scale on which it is searched."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from disease.definition import DEFAULT_R0, SPREAD_KEYS
from footing.errors import InputError, nearest
from scenarios.fitting.town.town_options import LONGEST_DELAY_DAYS, TownOptions
from scenarios.spec.scenario import Scenario

SEEDS = "disease.initial_infected"
SHARE, DELAY = "reporting_share", "reporting_delay_days"

Bounds = tuple[float, float]
Free = str | Iterable[str] | Mapping[str, Bounds | None]

_SMALL_SHARE = 0.05  # below this a share is known only to within a factor
_HELD_SLACK = 0.002


class Prior(NamedTuple):
    """A normal distribution of a coordinate. A fit does not move one that is `held` from its
    centre, and its draws still have the whole spread."""

    centre: float
    spread: float
    held: bool = False

    @property
    def slack(self) -> float:
        return _HELD_SLACK if self.held else self.spread


SHARE_PRIOR = Prior(math.log(0.2), 1.0)  # assumed: 3% to all of infections are reported


@dataclass(frozen=True)
class Unknown:
    """The search moves in coordinates: values, or their logarithms if `logged`.

    `stride` is a large change of coordinate, over which the model is still roughly linear.
    `grain` is the least change that is sure to show: the engines round times to the hour.
    """

    key: str
    start: float
    low: float
    high: float
    stride: float
    logged: bool = False
    whole: bool = False
    grain: float = 0.0
    prior: Prior | None = None

    @property
    def name(self) -> str:
        return self.key.removeprefix("disease.")

    @property
    def limits(self) -> Bounds:
        return self.coordinate(self.low), self.coordinate(self.high)

    def coordinate(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        return math.log(value) if self.logged else value

    def value(self, coordinate: Any) -> Any:
        return np.clip(np.exp(coordinate) if self.logged else coordinate, self.low, self.high)

    def within(self, bounds: Bounds | None) -> "Unknown":
        if bounds is None:
            return self
        low, high = bounds
        if self.logged and low <= 0:
            low = min(self.low, high / 100)
        within = replace(self, low=low, high=high)
        if self.prior:  # bounds say what the user believes
            first, last = within.limits
            return replace(within, prior=Prior((first + last) / 2, (last - first) / 4))
        return within


def read_free(free: Free) -> dict[str, Bounds | None]:
    """Names and their bounds, from `r0=1:4,initial_infected`, a list of such, or a mapping."""
    if isinstance(free, Mapping):
        return {name: _bounds(name, ends) for name, ends in free.items()}
    items = [
        part for item in ([free] if isinstance(free, str) else free) for part in item.split(",")
    ]
    pairs = [item.strip().partition("=") for item in items if item.strip()]
    return {
        name.strip(): _bounds(name, text.split(":") if equals else None)
        for name, equals, text in pairs
    }


def full_keys(free: Free, scenario: Scenario, options: TownOptions) -> dict[str, Bounds | None]:
    """`read_free`, with each name spelled out."""
    values = _values_by_key(scenario)
    asked: dict[str, Bounds | None] = {}
    of_reporting = [key for series in options.series for key in reporting_keys(series, options)]
    for name, bounds in read_free(free).items():
        if (key := name if name in of_reporting else _full_key(name, values)) in asked:
            raise InputError(f"--free names {key} twice; keep one.")
        asked[key] = bounds
    return asked


def unknowns_of(
    free: Free, scenario: Scenario, options: TownOptions, days: range
) -> tuple[list[Unknown], list[Unknown]]:
    """The scenario's unknowns and those of reporting, for a fit to these days of the scenario."""
    values, asked = _values_by_key(scenario), full_keys(free, scenario, options)
    reporting = _reporting_unknowns(asked, options)
    if not asked:
        raise InputError("--free names no key of the scenario; give one, as in --free r0.")
    if len(spread := [key for key in asked if key.removeprefix("disease.") in SPREAD_KEYS]) > 1:
        raise InputError(f"{' and '.join(spread)} both say how fast it spreads; free one of them.")
    own = [_unknown(key, bounds, values[key], scenario, days) for key, bounds in asked.items()]
    return own, reporting


def reporting_keys(series: str, options: TownOptions) -> tuple[str, str]:
    """The names of a series' share and delay. The first series has the plain ones."""
    prefix = "" if series == options.series[0] else f"{series}_"
    return prefix + SHARE, prefix + DELAY


def settings_for(values: Mapping[str, float], scenario: Scenario) -> dict[str, Any]:
    """`values` for `Scenario.with_values`, with the keys unset that they replace."""
    unset: dict[str, Any] = {}
    for key in values:
        table, _, name = key.rpartition(".")
        rivals: tuple[str, ...] = ()
        if table == "disease" and name in SPREAD_KEYS:
            rivals = tuple(each for each in SPREAD_KEYS if each != "transmission_per_day")
        elif name in ("to_day", "length_days"):
            rivals = ("to_day", "to_date", "length_days")
        elif name in ("from_day", "relax_day"):
            rivals = (name.replace("_day", "_date"),)
        elif name in ("adults", "children"):  # giving one share would change the other's default
            defaults = scenario.policies[table.split(".")[1]].defaults()
            unset |= {f"{table}.{other}": share for other, share in defaults.items()}
        unset |= {f"{table}.{rival}": None for rival in rivals}
    return unset | dict(values)


def _bounds(name: str, ends: Any) -> Bounds | None:
    if ends is None:
        return None
    try:
        low, high = map(float, ends)
    except (TypeError, ValueError):
        low = high = math.nan
    if not -math.inf < low < high < math.inf:
        raise InputError(
            f"--free {name}: give its bounds as LOW:HIGH, lower first, as in r0=1.5:4."
        )
    return low, high


def _values_by_key(scenario: Scenario) -> dict[str, Any]:
    """Every key of the disease and the policies. A date also stands as its day."""
    values: dict[str, Any] = {}

    def walk(prefix: str, table: Mapping[str, Any]) -> None:
        for name, value in table.items():
            key = f"{prefix}.{name}"
            if isinstance(value, dict) and all(isinstance(inner, str) for inner in value):
                walk(key, value)
            elif not name.endswith("_date"):
                values[key] = value
            elif value and scenario.start_date:
                values[key.removesuffix("date") + "day"] = (value - scenario.start_date).days

    tables = scenario.with_defaults().model_dump()
    walk("disease", tables["disease"])
    walk("policies", tables["policies"])
    return values


def _full_key(name: str, values: Mapping[str, Any]) -> str:
    """A key may be shortened from the left, as long as only one ends that way."""
    if name.startswith(("population.", "timetable.", "regions.")):
        raise InputError(f"--free {name}: only keys of the disease and the policies can be fitted.")
    wanted = name.removesuffix("date") + "day" if name.endswith("_date") else name
    matches = [key for key in values if f".{key}".endswith(f".{wanted}")]
    if len(matches) > 1:
        raise InputError(f"--free {name} could be {' or '.join(matches)}; give the whole key.")
    if matches:
        return matches[0]
    parts = name.split(".")
    if parts[0] == "policies" and not any(key.startswith("policies.") for key in values):
        raise InputError(f"--free {name}: the scenario has no policies; add the policy to it.")
    endings = [".".join(key.split(".")[-len(parts) :]) for key in values]
    hint = nearest(name, [*endings, SHARE, DELAY])
    raise InputError(f"--free {name}: the scenario has no such key; {hint}")


def _reporting_unknowns(asked: dict[str, Bounds | None], options: TownOptions) -> list[Unknown]:
    """Those that no option fixes. They are taken out of `asked`."""
    unknowns = []
    for series in options.series:
        share, delay = reporting_keys(series, options)
        prior = SHARE_PRIOR if series == "cases" else None
        for usual, most in (
            (Unknown(share, 0.3, 0.01, 1.0, stride=1.0, logged=True, prior=prior), 1),
            (Unknown(delay, 6.0, 0.0, 28.0, stride=4.0), LONGEST_DELAY_DAYS),
        ):
            key, is_fixed = usual.key, getattr(options, usual.key, None) is not None
            if is_fixed and key in asked:
                raise InputError(f"{key} is both in --free and fixed by its option; choose one.")
            if key in asked or not (is_fixed or (key == share and series != "cases")):
                bounds = asked.pop(key, None)
                if bounds and (bounds[0] < 0 or bounds[1] > most):
                    raise InputError(f"--free {key}: keep its bounds between 0 and {most}.")
                unknowns.append(usual.within(bounds))
    return unknowns


def _unknown(
    key: str, bounds: Bounds | None, value: Any, scenario: Scenario, days: range
) -> Unknown:
    if isinstance(value, bool) or not isinstance(value, int | float | None):
        raise InputError(
            f"--free {key}: only single numbers can be fitted, and this is {value!r:.50}; set it "
            "to one number first, or compare its values with `epitown sweep`."
        )

    def refusal(number: float) -> InputError | None:
        try:
            scenario.with_values(settings_for({key: number}, scenario))
        except InputError as error:
            return error
        return None

    usual = _usual(key, value, scenario, days, is_share=not refusal(1) and bool(refusal(1.01)))
    whole = key == SEEDS or bool(refusal(1.5) and refusal(0.5) and not refusal(2))
    if key != SEEDS and (usual is None or whole):
        if bounds is None:
            raise refusal(1) or InputError(f"--free {key} needs bounds; write {key}=LOW:HIGH.")
        low, high = bounds
        if whole:
            bounds = low, high = math.floor(low), math.ceil(high)
        start = (low + high) / 2 if value is None else value
        usual = Unknown(key, start, low, high, max((high - low) / 4, whole), grain=float(whole))
    assert usual
    unknown = replace(usual.within(bounds), whole=whole)
    for end in (unknown.low, unknown.high):
        if error := refusal(math.ceil(end) if whole else end):
            raise InputError(f"--free {key}={unknown.low:g}:{unknown.high:g}: {error}")
    return unknown


def _usual(
    key: str, value: float | None, scenario: Scenario, days: range, is_share: bool
) -> Unknown | None:
    """The usual bounds for a key of this kind, if there are any."""
    name = key.rpartition(".")[2]
    if key == SEEDS:
        return Unknown(key, value or 1, 1, max(scenario.population.size // 5, 2), 1.2, logged=True)
    if name in ("r0", "realised_r0"):
        return Unknown(key, value or DEFAULT_R0, 0.3, 20, 0.3, logged=True)
    if name.endswith("_day") and not name.endswith("_per_day"):
        begins = _values_by_key(scenario).get(key.replace(name, "from_day")) or days[0]
        start = (begins + days[-1]) / 2 if value is None else value
        return Unknown(key, start, 0, days[-1], 6, grain=1)
    if name == "length_days":
        return Unknown(key, value or len(days) / 3, 1, days[-1], 6, grain=1)
    if name in ("lag_days", "delay_days"):
        return Unknown(key, value or 0, 0, max(30, value or 0), 4, grain=0.5)
    if is_share and value and value < _SMALL_SHARE:
        return Unknown(key, value, value / 30, 1, 0.7, logged=True)
    if is_share:
        return Unknown(key, 0.5 if value is None else value, 0, 1, 0.25)
    if value and value > 0:
        return Unknown(key, value, value / 5, value * 5, 0.4, logged=True)
    return None
