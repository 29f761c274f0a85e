"""Random scenarios, for every property. To cover a new key, add it to one of these tables.

A table maps each key to the values that it may take. A key is given with chance `GIVEN`, and always
if its name ends in "!". EPITOWN_EXAMPLES=20 runs twenty times the examples; the first are the same.
"""

import os
import random

import pytest

import epitown
from scenarios.results.runs import perform
from scenarios.running.engines import ENGINES
from scenarios.running.setup import prepare

GIVEN = 0.4
SOME = {"agents": 0.4, "ode": 0.25, "chain": 0.25, "pairs": 0.1}  # the twins grow dear
DAYS = 12
SHARE = (0.0, 0.3, 0.5, 0.8, 1.0)  # keys with these very values are also tried for continuity
EITHER = (False, True)
WEEKS = (["monday", "thursday"], ["tuesday", "saturday"], ["monday", "tuesday", "sunday"], [])
AGES = {"from_age": (0, 10), "to_age": (12, 65, 100)}
LEVELS = ("primary", ["preschool", "secondary"])

IDS = ("a", ["b", "c"], ["c"])

TOWN = {
    "days!": (DAYS,),
    "population.size!": (1200,),
    "population.mixing": ("pooled",),
    "start_date": ("2021-03-04", "2021-03-06"),
    "chain_step_hours": (2, 12),
    "timetable.work_start_hour": (6, 20),
    "timetable.community_hours": (2,),
    "timetable.hours_exponent": (0.6,),
    "timetable.school_holidays": ([[3, 8]],),
    "timetable.public_holidays": ([1, 9],),
    "population.contacts.visitor_share": (0.0, 0.7),
    "population.childcare_age": (0, 18),
    "population.siblings_together": EITHER,
}
_THREE = [{"id": id, "people": people} for id, people in zip("abc", (6, 4, 2), strict=True)]
# A scenario has each of the next three with chance `SOME`.
REGIONS = {
    "regions.table!": (_THREE,),
    "regions.commuting": ([[6, 3, 1], [1, 9, 0], [0, 2, 8]],),
    "regions.visit_share": SHARE,
    "disease.initial_regions": (["a"], ["b", "c"]),
}
STRAIN = {
    "disease.strains.new.imports_per_day!": (8.0,),
    "disease.strains.new.from_day": (3,),
    "disease.strains.new.transmissibility": (0.5, 2.0),
    "disease.strains.new.cross_protection": SHARE,
    "disease.strains.new.cross_protection_severe": SHARE,
}
IMMUNITY = {
    "disease.immunity.half_life_days!": (3.0,),
    "disease.immunity.against_infection": SHARE,
    "disease.immunity.against_severe": SHARE,
}
OUTBREAK = {
    "r0!": (2.0, 5.0),
    "initial_infected!": (60,),
    "initial_immune": SHARE,
    "imports_per_day": (3.0,),
    "seasonal_amplitude": SHARE,
    "stay_home": SHARE,
}
_ILL = {"days": 2, "infectiousness": 1, "symptomatic": True}
_OWN_STAGES = {
    "I": _ILL | {"infectiousness": {0: 0, 20: 1}, "next": {"H": 0.5, "Care": 0.2, "R": "rest"}},
    "H": {"days": 2, "hospital": True, "next": {"Care": 0.5, "I": 0.1, "R": "rest"}},
    "Care": {"days": 1, "next": {"D": 0.6, "R": "rest"}},
    "D": {"dead": True},
    "R": {},
}
_SIMPLE = {"infectious_days!": (2.0, 4.0), "fatality": SHARE, "immunity_days": (4.0,)}
DISEASES = (
    {"preset!": ("sir",), **_SIMPLE, "distribution": ("gamma",), "dispersion": (0.5,)},
    {"preset!": ("seir",), **_SIMPLE, "latent_days!": (1.0,)},
    {
        "preset!": ("covid19",),
        "distribution!": ("exponential",),
        "symptomatic_share": SHARE,
        "hospital_share!": SHARE,
        "hospital_fatality": SHARE,
        "worsening_days!": (1.0,),
        "hospital_days!": (2.0,),
    },
    {"compartments!": (_OWN_STAGES,)},
)
POLICIES = {
    "hours": {
        "school_hours": (0, 3, 9),
        "school_start_hour": (7, 11),
        "school_days": WEEKS,
        "school_cohorts": (1, 2),
        "work_hours": (0, 4, 10),
        "work_cohorts": (1, 3),
        "alternate": ("weekly",),
        "levels": LEVELS,
    },
    "bubbles": {"keep_apart": ("years",), "leak": SHARE, "levels": LEVELS},
    "close": {"settings": ("work", "community", ["school", "work"]), "share": SHARE, **AGES},
    "lockdown": {
        "adults": SHARE,
        "children": SHARE,
        "pick": ("household",),
        "redraw_daily": EITHER,
        "apart": EITHER,
        "leak": SHARE,
    },
    "distancing": {"settings": ("home", "school"), "factor": SHARE, **AGES},
    "travel": {"share": SHARE, "settings": ("work", "community")},
    "testing": {
        "symptomatic": SHARE,
        "screen": ("pupil", "worker", ["pupil", "teacher", "neither"]),
        "screen_days": WEEKS,
        "screen_coverage": SHARE,
        "sensitivity": SHARE,
        "specificity": SHARE,
        "delay_days": (0.0, 0.5),
        "capacity_per_day": (15, 200),
        "isolation_days": (0.0, 3.0),
        "adherence": SHARE,
        "apart": EITHER,
    },
    "tracing": {
        "settings": ("home", "school", "work"),
        "coverage": SHARE,
        "delay_days": (0.0,),
        "quarantine_days": (2.5,),
        "close_class_after": (1, 2),
        "close_year_after": (2,),
        "close_school_after": (3,),
        "school_reach": ("year", "school"),
        "levels": LEVELS,
    },
    "vaccination": {
        "doses_per_day!": (37.5, 250.0),
        "priority": ("worker", ["0-9", "teacher"]),
        "uptake": SHARE,
        "delay_days!": (0, 2),
        "against_infection": SHARE,
        "against_severe": SHARE,
        **AGES,
    },
}
# A vaccination policy takes one of each of these two.
COURSES = (
    {},
    {"doses!": ([{"against_infection": 0.2}, {"after_days": 3, "uptake": 0.7}],)},
    {"booster!": (True,), "after_days!": (3,)},
    {"initial_coverage!": (0.2, {0: 0.0, 40: 0.15}), "initial_days_ago": (9,)},
    {"supply!": ({0: 50, 5: 301},)},
)
WANING = ({}, {"waning_days!": (5.0,)}, {"half_life_days!": (4.0,), "floor": SHARE})
# A policy takes one of these.
TIMINGS = (
    {},
    {"from_day!": (1.0, 2.5, 4.375), "length_days": (0.5, 4.0)},
    {"from_day": (2.0,), "lag_days!": (1.5,), "to_day": (9.0,)},
    {"from_day": (1.0,), "relax_day!": (3.0, 5.5), "relax_to!": SHARE},
    {
        "trigger!": (
            {"on_per_100k": 517, "off_per_100k": 411, "min_days": 2},
            {"measure": "prevalence", "on_per_100k": 5432},
            {"measure": "reported", "on_per_100k": 53},
            {"measure": "prevalence", "on_per_100k": 5432, "by_region": True},
        )
    },
)
KINDS = (*POLICIES, "testing", "vaccination")  # programmes interact the most

# A draw that meets one of these refusals is drawn again. Any other refusal fails the test.
_REFUSALS = ("cannot honour", "add [regions]", "nobody is tested", "and the limit is")
_MOST_DRAWS = 500


def examples(**counts):
    """Parametrise a test by `draws`: so many examples on each engine."""
    times = int(os.environ.get("EPITOWN_EXAMPLES", "1"))
    cases = [(engine, n) for engine, count in counts.items() for n in range(count * times)]
    return pytest.mark.parametrize(
        "draws", cases, ids=[f"{e}-{n}" for e, n in cases], indirect=True
    )


class Draws(random.Random):
    """One example's luck, and its engine."""

    def __init__(self, seed, engine):
        super().__init__(seed)
        self.engine = engine
        self._has_regions = False  # in the scenario drawn last

    def keys(self, table):
        given = (key for key in table if key.endswith("!") or self.random() < GIVEN)
        return {key.removesuffix("!"): self.choice(table[key]) for key in given}

    def policy(self, kinds=KINDS):
        kind = self.choice(kinds)
        keys = {"kind": kind, **self.keys(POLICIES[kind]), **self.keys(self.choice(TIMINGS))}
        if kind == "vaccination":
            keys |= self.keys(self.choice(COURSES)) | self.keys(self.choice(WANING))
        return keys | self.keys({"regions": IDS} if self._has_regions else {})

    def values(self, fewest_policies=1):
        """A scenario, as dotted keys."""
        disease = self.keys(OUTBREAK) | self.keys(self.choice(DISEASES))
        values = self.keys(TOWN) | {f"disease.{key}": value for key, value in disease.items()}
        for table in (REGIONS, STRAIN, IMMUNITY):
            values |= self.keys(table) if self.random() < SOME[self.engine] else {}
        self._has_regions = "regions.table" in values
        most_policies = 5 if ENGINES[self.engine].individuals else 3
        for number in range(self.randint(fewest_policies, most_policies)):
            values |= {f"policies.p{number}.{key}": value for key, value in self.policy().items()}
        return values

    def accepted(self, attempt):
        """What `attempt()` gives, the first time that the engine accepts all that it draws."""
        for _ in range(_MOST_DRAWS):
            try:
                return attempt()
            except epitown.InputError as error:
                if not any(text in str(error) for text in _REFUSALS):
                    raise
        pytest.fail(f"{self.engine} refused {_MOST_DRAWS} scenarios in a row")

    def run(self, values):
        """The `Setup`, and its first `Run` with every step. A failing test shows the scenario."""
        setup = prepare(epitown.load("town", values), None, ENGINES[self.engine].individuals)
        run = perform(setup, self.engine, [0], hourly=True)[0]
        print(values)
        return setup, run


def shares_in(values):
    """The keys of `values` that are shares."""
    tables = [OUTBREAK, *DISEASES, *POLICIES.values(), *TIMINGS, *WANING, REGIONS, STRAIN, IMMUNITY]
    keys = (key for table in tables for key in table if table[key] is SHARE)
    shares = {key.removesuffix("!").rpartition(".")[2] for key in keys}
    return [key for key in values if key.rpartition(".")[2] in shares]
