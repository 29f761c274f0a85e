"""The headline figures of some runs, as the plain dictionary that `--json` prints."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from contacts.timetable import SCHOOL_LAYERS
from footing.ages import class_labels, ratio
from footing.trace import SOURCES, Tally
from meanfield.reproduction import reproduction_number
from scenarios.results.costs import COSTS
from scenarios.results.frames import SOURCE_NAMES, by_source
from scenarios.results.parts import STRAIN, PartMeans, stored
from scenarios.results.runs import MEASURES, Run
from scenarios.results.unfinished import judged
from scenarios.running.cautions import about_setup
from scenarios.running.reproduction import reproduction
from scenarios.running.setup import Setup


def school_shares(infections: np.ndarray) -> dict[str, float]:
    """From infections [one of SCHOOL_LAYERS] to shares of those at school."""
    return dict(zip(SCHOOL_LAYERS, ratio(infections, infections.sum()).tolist(), strict=True))


def summarise(setup: Setup, engine: str, runs: Sequence[Run]) -> dict[str, Any]:
    """Figures are means over the runs; `range` holds the middle 95% of them."""
    scenario, course = setup.scenario, setup.outbreak.course
    measures = np.array([run.measures for run in runs])
    *by_class, overall = (
        dict(zip(MEASURES, row, strict=True)) for row in measures.mean(axis=0).tolist()
    )
    low, high = (
        np.percentile(measures[:, -1], [2.5, 97.5], axis=0) if runs[1:] else measures[[0, 0], -1]
    )
    tallies = np.mean([run.tallies.sum(axis=(0, 1)) for run in runs], axis=0)
    at_school = tallies[list(SCHOOL_LAYERS.values())]
    numbers = reproduction(setup)
    classes = zip(
        class_labels(scenario.population.age_classes),
        setup.mixing.class_sizes.tolist(),
        numbers.pop("r0_by_age"),
        by_class,
        strict=True,
    )
    return {
        "engine": engine,
        "name": scenario.name,
        "place": setup.demography.name,
        "contacts_source": setup.contacts_source,
        "people": scenario.population.size,
        "days": len(runs[0].tallies),
        "runs": len(runs),
        "died_out": sum(run.died_out for run in runs),
        **numbers,
        "transmissibility": setup.outbreak.transmissibility,
        **overall,
        "infections": float(tallies[:SOURCES].sum()),
        "reinfections": float(np.mean([run.reinfections for run in runs])),
        "reported": float(tallies[Tally.REPORTED]),
        **{
            name: float(np.mean([run.own.get(name, np.nan) for run in runs]))
            for name in runs[0].own
        },
        **judged([run.outlook for run in runs], tallies[:SOURCES].sum(), overall["deaths"]),
        "range": {
            key: {"low": float(low[n]), "high": float(high[n])} for n, key in enumerate(MEASURES)
        },
        "by_age": [{"ages": ages, "people": n, "r0": r0, **rest} for ages, n, r0, rest in classes],
        **_parts(setup, runs),
        "infections_by_setting": dict(zip(SOURCE_NAMES, by_source(tallies).tolist(), strict=True)),
        "school_infections": school_shares(at_school),
        "costs": {key: float(np.mean([run.costs[key] for run in runs])) for key in COSTS},
        "compartments": dict(zip(course.names, course.labels, strict=True)),
        "notes": about_setup(setup),
    }


def _parts(setup: Setup, runs: Sequence[Run]) -> dict[str, Any]:
    parts = PartMeans(stored(run.splits).values() for run in runs if run.splits).summary()
    for strain in setup.outbreak.strains if STRAIN in parts else ():
        r0 = reproduction_number(setup.mixing, setup.schedule.normal, setup.outbreak.alone(strain))
        parts[STRAIN][strain.name] = {"r0": round(r0, 10), **parts[STRAIN][strain.name]}
    return parts
