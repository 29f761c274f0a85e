"""What the page agrees to run. Whoever reaches the server can upload, so work must be bounded."""

from dataclasses import dataclass

from abm.simulation import check_supported
from footing.errors import InputError
from footing.trace import Count
from meanfield.reproduction import reproduction_number
from scenarios.experiments.decide.plan import Plan
from scenarios.inputs.data_folder import DataFolder
from scenarios.running.setup import Setup, prepare
from scenarios.spec.scenario import Scenario

MOST_PEOPLE = 5_000_000
MOST_DAYS = 3650
MOST_POLICIES = 200
MOST_HOLIDAYS = 500
MOST_AGE_CLASSES = 20
MOST_R0 = 50
MOST_COUNTS = 20_000_000  # in the hourly record
MOST_REGION_COUNTS = 60_000_000  # likewise: a year of 380 regions
MOST_EVENTS = 200_000_000
MOST_RUNS = 20_000  # of a decision: options, times draws, times runs of each engine
MOST_PEOPLE_DECIDED = 2_000_000_000
MOST_EVENTS_DECIDED = 20_000_000_000

_FEWER = "use fewer draws, options or people"


@dataclass(frozen=True)
class Admitted:
    setup: Setup
    r0: float  # of the first strain
    events: float


def admit(scenario: Scenario, data: DataFolder = None) -> Admitted:
    """The scenario made ready for the agents, unless it asks for too much."""
    _check_sizes(scenario)
    compartments = len(scenario.disease.stages()) + 1
    setup = prepare(scenario, data)
    # The record is also kept by the disease's own bands of age, which are known only now.
    bands = len(setup.outbreak.course.cut_at(setup.mixing.class_bounds))
    _check_counts(scenario.days * bands * compartments)
    check_supported(setup.mixing, setup.outbreak)
    r0 = reproduction_number(setup.mixing, setup.schedule.normal, setup.outbreak)
    later = map(setup.outbreak.alone, setup.outbreak.later_strains)
    highest = max(
        [r0, *(reproduction_number(setup.mixing, setup.schedule.normal, o) for o in later)]
    )
    _at_most(round(highest, 6), MOST_R0, "for R0", "make the disease spread less")
    events = _events(setup, highest)
    _at_most(events, MOST_EVENTS, "events", "lower the size, the days or R0")
    return Admitted(setup, r0, events)


def check_plan(plan: Plan) -> None:
    """Refuse a decision that is plainly too large. This builds no town."""
    _at_most(plan.most_runs, MOST_RUNS, "runs in a decision", _FEWER, "decide")
    for scenario in plan.variants.stated.values():
        _check_sizes(scenario)
        people = plan.most_runs * scenario.population.size
        _at_most(people, MOST_PEOPLE_DECIDED, "people over all runs", _FEWER, "decide")


def admit_plan(plan: Plan, data: DataFolder = None) -> None:
    """Hold each option in each draw to the limits of one run, and all of them to a sum."""
    check_plan(plan)
    unlike: dict[str, Scenario] = {}  # policies change neither R0 nor the events
    for scenario in plan.scenarios():
        _check_sizes(scenario)
        unlike.setdefault(scenario.model_dump_json(exclude={"policies"}), scenario)
    for scenario in unlike.values():
        events = plan.most_runs * admit(scenario, data).events
        _at_most(events, MOST_EVENTS_DECIDED, "events over all runs", _FEWER, "decide")


def check_policy_count(policies: int) -> None:
    _at_most(policies, MOST_POLICIES, "policies", "use fewer")


def _check_sizes(scenario: Scenario) -> None:
    if scenario.model:
        raise InputError(
            "The page cannot run a model of your own; remove the [model] table, or use run or "
            "decide from Python."
        )
    classes, timetable = len(scenario.population.age_classes), scenario.timetable
    _at_most(scenario.population.size, MOST_PEOPLE, "people", "lower population.size")
    _at_most(scenario.days, MOST_DAYS, "days", "lower days")
    _at_most(classes, MOST_AGE_CLASSES, "age classes", "shorten population.age_classes")
    check_policy_count(len(scenario.policies))
    holidays = len(timetable.school_holidays) + len(timetable.public_holidays)
    _at_most(holidays, MOST_HOLIDAYS, "holidays", "list fewer")
    _check_counts(scenario.days * classes * (len(scenario.disease.stages()) + 1))
    regions = len(scenario.regions.table) if scenario.regions else 0
    counts = 24 * scenario.days * regions * (len(scenario.disease.stages()) + 1 + len(Count))
    _at_most(counts, MOST_REGION_COUNTS, "hourly counts by region", "use fewer days or regions")


def _check_counts(daily: int) -> None:
    _at_most(24 * daily, MOST_COUNTS, "hourly counts", "use fewer days, age bands or compartments")


def _events(setup: Setup, r0: float) -> float:
    """Roughly the contacts, changes of stage and imports, were everyone infected all they can be."""
    scenario, outbreak = setup.scenario, setup.outbreak
    bouts = each = 0.0
    for number, strain in enumerate(outbreak.strains):
        course, visits = strain.course, strain.course.visits()
        shortest_bout_days = max((visits * course.days).sum(axis=1).min(), 1e-9)
        kept = outbreak.protection[1 << number, number] * outbreak.immunity_steps.infection.min()
        # Each contact of a case may pass the protection that is left, so R0 multiplies the leak.
        again = 1 if course.wanes else min((1 - kept) * r0, 1)
        bouts = max(bouts, again * scenario.days / shortest_bout_days)
        each = max(each, r0 + visits.sum(axis=1).max())
    imports = sum(strain.imports_per_day for strain in outbreak.strains) * scenario.days
    return scenario.population.size * (len(outbreak.strains) + bouts) * each + imports


def _at_most(asked: float, limit: int, unit: str, fix: str, command: str = "run") -> None:
    if not asked <= limit:
        amount = f"{asked:,}" if isinstance(asked, int) else f"{asked:,.3g}"
        raise InputError(
            f"The page takes at most {limit:,} {unit}, and this asks for {amount}; {fix}, or use "
            f"`epitown {command}`."
        )
