"""Reading and moving the sliders. Each shows what is in force, and a move acts from now on.

A move ends the policies that hold the slider's value and starts successors, which keep their other
keys and their planned end. Policies that start later are left alone, and so are local ones: a
slider speaks for all regions, and a note under it says where more is in force.
"""

import math
from collections.abc import Callable

import numpy as np

from contacts.policies.base import Policy
from contacts.policies.health import Testing
from contacts.policies.schedule import NEVER, Schedule, Strengths, Window
from contacts.policies.vaccination import Vaccination
from contacts.policies.vaccines import MOST_CAMPAIGNS
from contacts.regime import Regime
from footing.errors import InputError
from viz.page.levers import LEVERS, Keys, Lever, effect_of
from viz.page.limits import check_policy_count
from viz.page.live_run import LiveRun
from viz.page.policy_words import free_name, is_local, where


def lever_values(run: LiveRun) -> dict[str, float]:
    """Without regions there is no travel."""
    regime = _general_regime(run)
    offered = (lever for lever in LEVERS.values() if run.geography or lever.name != "travel")
    return {lever.name: round(lever.read(regime, run.setup), 2) for lever in offered}


def lever_notes(run: LiveRun) -> dict[str, str]:
    """What is in force that a slider neither shows nor changes."""
    schedule, acting = run.setup.schedule, run.period.local_strengths > 0
    local = [is_local(schedule, name) for name in schedule.policies]
    notes = {}
    for lever in LEVERS.values():
        held = [lever.is_held_by(policy, schedule.context) for policy in schedule.policies.values()]
        if (regions := (acting & np.array(held, bool) & np.array(local, bool)).any(axis=1)).any():
            notes[lever.name] = f"A local policy also holds {where(run.geography, regions)}."
    if any(math.isinf(policy.daily_doses(1)) for policy, _ in _general_regime(run).vaccination):
        supplied = "Doses are also given as they are delivered."
        notes["vaccination"] = f"{supplied} {notes.get('vaccination', '')}".strip()
    return notes


def move_lever(run: LiveRun, name: str, value: float, replan: Callable[[Keys], None]) -> None:
    """Make the slider's value hold from the current hour. A refusal changes nothing.

    `replan` starts the run again with other keys, for those that cannot change once it has begun.
    """
    lever = LEVERS[name]
    most = 24 if lever.key.startswith("hours") else 100
    if not 0 <= value <= most:
        raise InputError(f"{lever.label} cannot be {value:g}; give a value from 0 to {most}.")
    if run.hour >= run.end_hour:
        raise InputError("The run is over, so a policy can change nothing; press Reset first.")
    if name not in (values := lever_values(run)):
        raise InputError("Travel is between regions, and this town has none; open one that has.")
    if value == values[name]:
        return
    takes_over = name in ("testing", "screening") and _traces_alone(run)
    if takes_over:
        run.change_policies(_testing_from_now(run, _general_regime(run).testing[0][0]))
    changes = (_pace_changes if name == "vaccination" else _changes)(run, lever, value)
    check_policy_count(len(run.current_scenario.with_values(changes).policies))
    if name == "vaccination" and not run.hour:
        return replan(changes)  # a campaign may also say who is covered at the start
    run.change_policies(changes)
    if takes_over and _traces_alone(run):
        run.change_policies(_testing_from_now(run, Testing(symptomatic=0)))
    if name == "tracing" and value and not _general_regime(run).testing:
        move_lever(run, "testing", 100 * Testing().symptomatic, replan)


def _general(schedule: Schedule, strengths: Strengths) -> Strengths:
    """Without the local policies."""
    named = zip(schedule.policies, strengths, strict=True)
    return tuple(0.0 if is_local(schedule, name) else strength for name, strength in named)


def _general_regime(run: LiveRun) -> Regime:
    """The rules of a region that has no local policy."""
    schedule, period = run.setup.schedule, run.period
    if not any(is_local(schedule, name) for name in schedule.policies):
        return period.regime
    strengths = _general(schedule, period.strengths)
    regime = schedule.regime(strengths, False, period.regime.holiday)
    past = (_general(schedule, each.strengths) for each in run.record().periods)
    if regime.tracing and any(map(schedule.tests, past)):
        return schedule.regime(strengths, True, period.regime.holiday)
    return regime


def _holders(run: LiveRun, lever: Lever) -> dict[str, float]:
    """The strengths of the policies that a move ends."""
    schedule = run.setup.schedule
    named = zip(schedule.policies, _general(schedule, run.period.strengths), strict=True)
    return {
        name: strength
        for name, strength in named
        if strength and lever.is_held_by(schedule.policies[name], schedule.context)
    }


def _changes(run: LiveRun, lever: Lever, value: float) -> Keys:
    schedule, now, holders = run.setup.schedule, run.hour, _holders(run, lever)
    changes: Keys = {}
    is_carried = any(lever.is_carried_by(schedule.policies[name]) for name in holders)
    successors = [] if is_carried else [lever.keys(None, 1.0, value, schedule.context)]
    for position, name in enumerate(holders):
        window = schedule.windows[name]
        changes |= _ending(name, window, now)
        own = value if position == 0 or not lever.adds_up else 0
        keys = lever.keys(schedule.policies[name], holders[name], own, schedule.context)
        successors.append(_until(window, keys))
    return _with_successors(schedule, changes, successors, now)


def _pace_changes(run: LiveRun, lever: Lever, value: float) -> Keys:
    """The campaigns under way share the new pace as they shared the old."""
    schedule, now, people = run.setup.schedule, run.hour, run.setup.town.size
    general = {c.name: c.policy for c in schedule.campaigns if not is_local(schedule, c.name)}
    paces = {n: s * general[n].daily_doses(people) for n, s in _holders(run, lever).items()}
    paces = {name: pace for name, pace in paces.items() if math.isfinite(pace)}
    if not paces:  # one that was slid to 0 within the hour takes the value
        idle = (
            n
            for n, p in general.items()
            if p.share_per_day == 0 and schedule.windows[n].start == now
        )
        paces = dict.fromkeys(idle, 1.0)
    changes: Keys = {}
    successors = (
        [] if paces else [lever.keys(_latest(general, schedule, now), 1, value, schedule.context)]
    )
    for name, pace in paces.items():
        policy, window = general[name], schedule.windows[name]
        own = round(value * pace / sum(paces.values()), 8)
        is_fixed = now and policy.initial_coverage
        is_worth_keeping = own or effect_of(policy).keys() - {"kind", "share_per_day"}
        if window.start >= now and is_worth_keeping and not is_fixed:
            unset = ("doses_per_day", "trigger", "lag_days", "relax_day", "relax_date", "relax_to")
            keys = dict.fromkeys(unset) | {"share_per_day": own / 100}
            changes |= {f"policies.{name}.{key}": new for key, new in keys.items()}
            continue
        if own and (policy.booster or policy.supply is not None):
            cause = (
                "would boost the same people again"
                if policy.booster
                else "would count its supply twice"
            )
            raise InputError(
                f"A copy of policies.{name} at another pace {cause}; click its bar to change its "
                "pace from its start, or slide to 0 to stop it."
            )
        # One that says who was covered at the start stays, even if it has not run an hour.
        changes |= _ending(name, window._replace(start=-1) if is_fixed else window, now)
        successors.append(_until(window, lever.keys(policy, 1, own, schedule.context)))
    if len(schedule.campaigns) + sum(map(bool, successors)) > MOST_CAMPAIGNS:
        raise InputError(
            f"Each new pace is a campaign, and a run has at most {MOST_CAMPAIGNS}; remove a bar, "
            "or press Reset."
        )
    return _with_successors(schedule, changes, successors, now)


def _latest(campaigns: dict[str, Vaccination], schedule: Schedule, now: int) -> Policy | None:
    """The vaccine that was last on offer to the unvaccinated, for a campaign that starts again."""
    begun = [
        name
        for name, policy in campaigns.items()
        if schedule.windows[name].start <= now and not policy.booster and policy.supply is None
    ]
    return campaigns[max(begun, key=lambda name: schedule.windows[name].start)] if begun else None


def _until(window: Window, keys: Keys) -> Keys:
    return keys | {"to_day": window.end / 24} if keys and window.end < NEVER else keys


def _with_successors(schedule: Schedule, changes: Keys, successors: list[Keys], now: int) -> Keys:
    taken = {name for name in schedule.policies if f"policies.{name}" not in changes}
    for keys in filter(None, successors):
        name = free_name(keys["kind"], taken)
        taken.add(name)
        changes[f"policies.{name}"] = keys | {"from_day": now / 24}
    return changes


def _ending(name: str, window: Window, now: int) -> Keys:
    if window.start >= now:  # it has not run an hour
        return {f"policies.{name}": None}
    unset = ["to_date", "length_days"]
    if window.relax >= now:
        unset += ["relax_day", "relax_date", "relax_to"]
    return {f"policies.{name}.{key}": None for key in unset} | {f"policies.{name}.to_day": now / 24}


def _traces_alone(run: LiveRun) -> bool:
    """Whether the tests in force are tracing's own, which no policy holds for a slider to change."""
    schedule = run.setup.schedule
    is_tested = schedule.tests(_general(schedule, run.period.strengths))
    return bool(_general_regime(run).testing) and not is_tested


def _testing_from_now(run: LiveRun, testing: Testing) -> Keys:
    name = free_name("testing", run.setup.schedule.policies)
    return {f"policies.{name}": effect_of(testing) | {"from_day": run.hour / 24}}
