"""The form of a policy's bar: its controls with their values, and the keys that they change."""

from collections.abc import Iterator
from typing import Any

from contacts.policies.base import Policy
from contacts.policies.vaccination import FIRST_STRAIN, MOST_DOSES, Vaccination
from footing.errors import InputError
from scenarios.running.setup import Setup
from scenarios.spec.dotted import value_at
from viz.page.policy_words import Control, kind_of

Keys = dict[str, Any]

_TRIGGER = "trigger.on_per_100k"
_BY_REGION = Control("trigger.by_region", "Trigger each region by its own figure", kind="flag")
_REGIONS = Control("regions", "Only in these regions", kind="regions", blank="all")
_EFFICACIES = ("against_infection", "against_severe")
_WATCHED = {
    "incidence": "Daily infections",
    "reported": "Daily reported cases",
    "prevalence": "Infectious people",
    "hospital": "People in hospital",
    "admissions": "Daily admissions",
}


def controls_of(setup: Setup, name: str) -> list[Keys]:
    return [control._asdict() | {"value": value} for control, value in _controls(setup, name)]


def changes_of_form(setup: Setup, name: str, keys: Keys) -> Keys:
    """The policy's dotted keys, in the order in which to set them, for these edited controls."""
    policy = setup.schedule.policies[name]
    offered = {control.key: control for control, _ in _controls(setup, name)}
    if stray := keys.keys() - offered.keys():
        raise InputError(f"The timeline cannot set {min(stray)}; set it in a scenario file.")
    before: Keys = {}
    after: Keys = {}
    for key, value in keys.items():
        control, (table, _, _) = offered[key], key.rpartition(".")
        if control.kind == "deliveries" and value is not None:
            after[key] = _deliveries(str(value)) or None  # text would be taken for a path
        elif key == _TRIGGER and value is None:
            after["trigger"] = None
        elif key == _BY_REGION.key and not (policy.trigger or keys.get(_TRIGGER) is not None):
            if value:
                raise InputError("A trigger by region needs a level that sets it off; give one.")
            after["trigger"] = None
        elif key.startswith("doses.") and key.endswith("after_days") and value is None:
            number = int(key.split(".")[1])  # it goes, and so do the doses after it
            later = {f"doses.{n}": None for n in range(number, MOST_DOSES + 1)}
            after |= later if getattr(policy, "doses", None) else {"doses": None}
        elif table in _EFFICACIES and not isinstance(getattr(policy, table), dict):
            before[table] = {FIRST_STRAIN: getattr(policy, table)}
    return before | {key: value for key, value in keys.items() if key not in after} | after


def _controls(setup: Setup, name: str) -> Iterator[tuple[Control, Any]]:
    policy, context = setup.schedule.policies[name], setup.schedule.context
    values = policy.model_copy(update=policy.defaults()).model_dump(mode="json")
    for control in kind_of(policy).controls:
        value = value_at(values, control.key)
        if _has(policy, control.unless) or (control.only_if and not _has(policy, control.only_if)):
            continue
        if control.key == "after_days" and isinstance(policy, Vaccination):
            yield control._replace(blank=str(policy.course()[0].after_days)), value
        elif control.key == "levels":
            yield control._replace(choices=tuple(context.levels)), value
        elif control.kind == "deliveries":
            yield control, "; ".join(f"{when}: {n:.12g}" for when, n in (value or {}).items())
        elif control.key in _EFFICACIES:
            yield from _efficacies(control, value, setup, policy)
        else:
            yield from _entries(control, value, "from age")
    if isinstance(policy, Vaccination) and not policy.booster:
        yield from _doses(policy, values)
    yield from _trigger_and_regions(policy, setup, name)


def _has(policy: Policy, key: str) -> bool:
    value = getattr(policy, key, None)
    return value is not None and value is not False


def _entries(control: Control, value: Any, joint: str) -> Iterator[tuple[Control, Any]]:
    """A control for a number, or one for each entry of a table. A list by age is left to the file."""
    if control.kind == "percent" and isinstance(value, list):
        return
    if not isinstance(value, dict):
        yield control, value
        return
    for entry, own in value.items():
        label = control.label.replace(", %", f" {joint} {entry}, %")
        yield control._replace(key=f"{control.key}.{entry}", label=label, blank=""), own


def _efficacies(
    control: Control, value: Any, setup: Setup, policy: Any
) -> Iterator[tuple[Control, Any]]:
    strains, course = [strain.name for strain in setup.outbreak.strains], setup.outbreak.course
    if control.key == "against_severe":
        if not (course.hospital | course.dead).any():
            return
        sense = "overall" if policy.severe_efficacy == "overall" else "if infected"
        control = control._replace(label=control.label.replace(", %", f" {sense}, %"))
    if len(strains) > 1:
        given = value if isinstance(value, dict) else {FIRST_STRAIN: value}
        value = dict.fromkeys(strains) | given
    for own, share in _entries(control, value, "for strain"):
        is_later = own.key not in (control.key, f"{control.key}.{FIRST_STRAIN}")
        yield own._replace(blank="as first" * is_later), share


def _doses(policy: Vaccination, values: Keys) -> Iterator[tuple[Control, Any]]:
    """The wait for each later dose and for one more, and what each dose of a course gives."""
    waits = [dose.after_days for dose in policy.course()]
    for number, wait in enumerate([*waits, None][:MOST_DOSES], start=1):
        key = f"doses.{number}"
        if number > 1:
            label = f"Days to dose {number}"
            yield Control(f"{key}.after_days", label, kind="number", blank="none"), wait
        if wait is not None and policy.doses:
            label = f"Protection after dose {number}, %"
            control = Control(f"{key}.against_infection", label, blank="the same")
            yield from _entries(control, value_at(values, control.key), "for strain")


def _trigger_and_regions(policy: Policy, setup: Setup, name: str) -> Iterator[tuple[Control, Any]]:
    trigger, geography = policy.trigger, setup.schedule.context.geography
    label = f"{_WATCHED[trigger.measure if trigger else 'incidence']} per 100,000 that set it off"
    yield (
        Control(_TRIGGER, label, kind="number", blank="always on"),
        trigger and trigger.on_per_100k,
    )
    if geography and len(geography) > 1:
        yield _BY_REGION, bool(trigger and trigger.by_region)
        named = zip(geography.ids, setup.schedule.regions[name], strict=True)
        yield _REGIONS, policy.regions and [id for id, is_in in named if is_in]


def _deliveries(text: str) -> dict[str, float]:
    doses: dict[str, float] = {}
    for entry in filter(str.strip, text.split(";")):
        when, _, count = map(str.strip, entry.partition(":"))
        try:
            doses[when] = doses.get(when, 0) + float(count)
        except ValueError:
            raise InputError(
                f"'{entry.strip()}' is not a delivery; give days or dates and their doses, as in "
                "0: 5000; 14: 8000."
            ) from None
    return doses
