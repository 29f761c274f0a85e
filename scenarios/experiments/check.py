"""How well a synthetic town follows its place: target against realised."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from contacts.counting import counted_contacts
from contacts.demography import HOUSEHOLD_BANDS
from contacts.mixing import hours_together, survey_matrices
from contacts.timetable import ROLE_NAMES, SCHOOL_LAYERS, SETTINGS, Role, Setting
from footing.ages import AGES, class_labels, membership, ratio
from scenarios.inputs.data_folder import DataFolder
from scenarios.results.charts import HeatMap, Lines, Panels, Series
from scenarios.results.pictured import Contents, Savable
from scenarios.running.cautions import about_setup
from scenarios.running.engines import engine_named
from scenarios.running.reproduction import reproduction
from scenarios.running.setup import Setup, prepare
from scenarios.spec.loading import as_scenario
from scenarios.spec.scenario import Scenario

_BAND_NAMES = ("1", "2-3", "4-5", "6+")
_SCHOOL_COLUMNS = [
    *("level", "ages", "schools", "classes", "pupils", "staff", "contacts_a_day"),
    *(f"{place}_share" for place in SCHOOL_LAYERS),
]


@dataclass(frozen=True, repr=False)
class TownReport(Savable):
    """Target against realised `ages`, `households` and `contacts`; `schools`; the normal `week`."""

    summary: dict[str, Any]
    ages: pd.DataFrame  # shares of people
    households: pd.DataFrame  # shares of households, and their mean size
    contacts: pd.DataFrame  # a day: in the survey, after the moves to the community, and counted
    week: pd.DataFrame  # the likeliest setting of each role in each hour from Monday 00:00
    schools: pd.DataFrame  # a row for each level
    regions: pd.DataFrame  # a row for each, if there are any
    commuting: pd.DataFrame  # for each home and work: shares of the home's workers
    _scenario: Scenario

    def __repr__(self) -> str:
        return f"<TownReport: {self.summary['place']}, {self.summary['people']:,} people>"

    def _contents(self) -> Contents:
        tables = {"ages": self.ages, "household_sizes": self.households, "contacts": self.contacts}
        tables["school_levels"] = self.schools
        if len(self.regions):
            tables |= {"regions": self.regions, "commuting": self.commuting}
        return {"command": "check", **self.summary}, self._scenario.to_toml(), tables

    def _panels(self) -> list[Panels]:
        labels = list(self.ages["ages"])
        title = f"{self.summary['place']}, {self.summary['people']:,} people"
        matrices = [
            HeatMap(
                f"{setting.capitalize()}: {column}",
                "Age of the people met",
                "Age",
                "Contacts a day",
                labels,
                labels,
                self.contacts.query("setting == @setting")[column]
                .to_numpy()
                .reshape(len(labels), -1),
            )
            for setting in SETTINGS
            for column in ("survey", "target", "realised")
        ]
        shares = []
        for name, x_label, table in (
            ("People", "Age", self.ages),
            ("Households", "Size", self.households[:-1]),
        ):
            names = list(table.iloc[:, 0])
            series = [
                Series("Realised", names, 100 * table["realised"], style="bars"),
                Series("Target", names, 100 * table["target"], style="points"),
            ]
            shares.append(Lines(name, x_label, f"% of {name.lower()}", series))
        return [Panels("contacts", title, matrices, 3), Panels("people", title, shares)]


def check(scenario: Scenario | str | Path = "town", *, data: DataFolder = None) -> TownReport:
    """Check a scenario without running it, and report how well its town follows the place."""
    scenario = as_scenario(scenario)
    return town_report(prepare(scenario, data, engine_named(scenario.engine).individuals))


def town_report(setup: Setup) -> TownReport:
    town, demography, scenario = setup.town, setup.demography, setup.scenario
    labels, classes = class_labels(town.plan.age_classes), membership(town.plan.age_classes)
    ages = {
        "ages": labels,
        "target": classes @ demography.people / demography.people.sum(),
        "realised": classes @ town.people.sum(axis=0) / town.size,
    }
    sizes = np.bincount(np.diff(town.household_start), minlength=len(demography.household_sizes))
    households = {
        "size": [*_BAND_NAMES, "mean"],
        "target": _household_figures(demography.household_sizes),
        "realised": _household_figures(sizes / sizes.sum()),
    }
    counted = None
    if setup.mixing.timetabled:
        counted = counted_contacts(town, setup.mixing, setup.schedule.normal) / 7
    contacts = _contacts(setup, labels, counted)
    weighted = contacts[["survey", "target"]].mul(
        contacts["ages"].map(dict(zip(labels, ages["realised"], strict=True))), axis=0
    )
    totals = weighted.groupby(contacts["setting"]).sum()
    moved = 1 - ratio(totals["target"], totals["survey"]) - (totals["survey"] == 0)
    names = np.array([setting.name.lower() for setting in Setting])
    week = pd.DataFrame(names[scenario.timetable.week()].T, columns=ROLE_NAMES).rename_axis("hour")
    summary = {
        "name": scenario.name,
        "place": demography.name,
        "contacts_source": setup.contacts_source,
        "mixing_ages": list(town.band_ages),
        "people": scenario.population.size,
        "sampled": town.size,
        "days": scenario.days,
        **reproduction(setup),
        "policies": {
            name: {
                "kind": scenario.policies[name].kind,
                "from_day": start / 24,
                "to_day": min(end / 24, max(scenario.days, start / 24)),
            }
            for name, (start, _, end) in setup.schedule.windows.items()
        },
        **town.places(),
        "roles": dict(zip(ROLE_NAMES, np.bincount(town.role, minlength=4).tolist(), strict=True)),
        "moved_to_community": {name: max(0.0, round(moved[name], 6)) for name in SETTINGS[:-1]},
        "notes": about_setup(setup),
    }
    tables = pd.DataFrame(ages), pd.DataFrame(households), contacts, week, _schools(setup, counted)
    return TownReport(summary, *tables, *_regions(setup), scenario)


def _regions(setup: Setup) -> tuple[pd.DataFrame, pd.DataFrame]:
    if (built := setup.mixing.regions) is None:
        return pd.DataFrame(), pd.DataFrame()
    geography, ids = built.geography, np.array(built.geography.ids)
    workers = built.people[:, setup.mixing.kind_role == Role.WORKER].sum(axis=(1, 2))
    regions = {
        "region": ids,
        "name": geography.names,
        "people": geography.sizes,
        "mean_age": built.people.sum(axis=1) @ (np.arange(AGES) + 0.5) / geography.sizes,
        "workers": workers.round().astype(int),
        "jobs": (workers @ built.commuting).round().astype(int),
        "target_commuting_out": 1 - geography.commuting.diagonal(),
        "realised_commuting_out": 1 - built.commuting.diagonal(),
        "visits_out": 1 - geography.visits.diagonal(),
    }
    home, work = pairs = np.nonzero(geography.commuting + built.commuting)
    commuting = {
        "home": ids[home],
        "work": ids[work],
        "target": geography.commuting[pairs],
        "realised": built.commuting[pairs],
        "commuters": (workers[home] * built.commuting[pairs]).round().astype(int),
    }
    return pd.DataFrame(regions), pd.DataFrame(commuting)


def _household_figures(shares: np.ndarray) -> list[float]:
    return [*np.add.reduceat(shares, HOUSEHOLD_BANDS), shares @ np.arange(len(shares))]


def _contacts(setup: Setup, labels: list[str], counted: np.ndarray | None) -> pd.DataFrame:
    town, mixing, timetable = setup.town, setup.mixing, setup.scenario.timetable
    if counted is None:
        survey = target = realised = 24 * mixing.by_class(
            mixing.contacts * mixing.kind_sizes[:, None]
        )
    else:
        hours = hours_together(town.kind_role, timetable, mixing.outing_weights)
        target = mixing.by_class(mixing.contacts * mixing.kind_sizes[:, None] * hours) / 7
        realised = mixing.by_class(counted) * mixing.people.sum() / town.size
        is_direct = setup.scenario.disease.transmission_per_day is not None
        survey = (
            target if is_direct else survey_matrices(town, setup.demography, mixing.class_bounds)
        )
    index = pd.MultiIndex.from_product(
        [SETTINGS, labels, labels], names=["setting", "ages", "meets"]
    )
    columns = {"survey": survey.ravel(), "target": target.ravel(), "realised": realised.ravel()}
    return pd.DataFrame(columns, index).reset_index()


def _schools(setup: Setup, counted: np.ndarray | None) -> pd.DataFrame:
    """Each level's size, and how its pupils' `counted` contacts at school are shared out."""
    town, rows = setup.town, []
    staff = town.group[town.role == Role.TEACHER]
    for number, (name, level) in enumerate(town.levels.items()):
        classes = town.class_level == number
        kinds = (town.kind_role == Role.PUPIL) & town.people[:, slice(*level.ages)].any(axis=1)
        pupils = int(town.people[kinds].sum())
        made = np.zeros(len(SCHOOL_LAYERS))
        if counted is not None:
            made = counted[list(SCHOOL_LAYERS.values())][:, kinds].sum(axis=(1, 2))
        rows.append(
            [
                name,
                class_labels(level.ages)[0],
                len(np.unique(town.class_school[classes])),
                int(classes.sum()),
                pupils,
                int(classes[staff].sum()),
                float(ratio(made.sum(), pupils)),
                *ratio(made, made.sum()).tolist(),
            ]
        )
    return pd.DataFrame(rows, columns=_SCHOOL_COLUMNS)
