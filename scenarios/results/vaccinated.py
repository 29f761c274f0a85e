"""The share of infections that vaccines avert, day by day: in a run, and after its last day."""

from dataclasses import replace
from typing import Any

import numpy as np

from contacts.policies.vaccination import FIRST_STRAIN
from contacts.policies.vaccines import Vaccines
from contacts.timetable import Role
from footing.ages import AGES, membership, ratio
from footing.compiled import compiled
from scenarios.results.history import Areas, History
from scenarios.running.setup import Setup


def is_plain(setup: Setup) -> bool:
    """Whether there is at most one dose of one vaccine, the same for every region and strain."""
    policies = [campaign.policy for campaign in setup.schedule.campaigns]
    return len(policies) < 2 and not any(
        len(policy.course()) > 1
        or len(policy.course()[0].against_infection) > 1
        or policy.wanes
        or any((policy.booster, policy.supply, policy.initial_coverage, policy.regions))
        for policy in policies
    )


def plain_protection(setup: Setup, history: History, ahead: np.ndarray) -> np.ndarray:
    """[day, band], from the doses that were given, and the strengths `ahead` [day, policy]."""
    bands = membership(setup.outbreak.course.band_ages)
    days, sizes = len(history.doses) + len(ahead), bands @ setup.mixing.people.sum(axis=0)
    if not setup.schedule.campaigns:
        return np.zeros((days, len(sizes)))
    (campaign,) = setup.schedule.campaigns
    vaccine, (dose,) = campaign.policy, campaign.policy.course()
    pace = ahead[:, campaign.column] * vaccine.daily_doses(sizes.sum())
    eligible = bands @ (setup.mixing.people * vaccine.years).sum(0)
    waiting = (dose.uptake * eligible - history.doses.sum(axis=0)).clip(0)
    served = np.diff(ratio(pace.cumsum(), waiting.sum()).clip(max=1), prepend=0)
    doses = np.concatenate(
        [np.zeros((dose.delay_days, len(sizes))), history.doses, np.outer(served, waiting)]
    )
    kept = np.exp(-1 / (vaccine.waning_days or np.inf))
    protected = ratio(_fading_sums(doses[:days], kept), sizes).clip(max=1)
    return dose.against_infection[FIRST_STRAIN] * protected


def vaccines_of(setup: Setup) -> Vaccines:
    policies = [campaign.policy for campaign in setup.schedule.campaigns]
    return Vaccines(policies, [strain.name for strain in setup.outbreak.strains])


def queues_key(setup: Setup, areas: Areas, strengths: np.ndarray) -> tuple[Any, ...]:
    """All that `queued_states` depends on within one town, which no efficacy is."""
    campaigns = tuple(
        (
            campaign.policy.model_dump_json(
                exclude={"against_infection", "against_severe", "doses"}
            ),
            tuple((d.after_days, d.uptake, d.delay_days) for d in campaign.policy.course()),
            strengths[..., campaign.column].tobytes(),
        )
        for campaign in setup.schedule.campaigns
    )
    bands, start_date = setup.outbreak.course.band_ages, setup.scenario.start_date
    return campaigns, bands, start_date, areas.members.tobytes()


def queued_states(setup: Setup, areas: Areas, strengths: np.ndarray) -> np.ndarray:
    """[day, cell, vaccine state]: shares, by the queues at `strengths` [day, region, policy]."""
    from contacts.policies.queues import Queues  # SciPy is slow to import

    mixing, outbreak, vaccines = setup.mixing, setup.outbreak, vaccines_of(setup)
    campaigns = replace(setup.schedule, end_hour=24 * len(strengths)).campaigns
    roles, ages = np.indices((len(Role), AGES)).reshape(2, -1)
    traits = [outbreak.course.band(ages), *(policy.tiers().ravel() for policy in vaccines.policies)]
    traits += [campaign.covered[:, 1, ages] for campaign in campaigns]
    _, example, cell = np.unique(np.vstack(traits), True, True, axis=1)
    people = mixing.regions.people if mixing.regions else mixing.people[None]
    people = np.eye(len(Role))[mixing.kind_role].T @ people
    sizes = people.reshape(len(people), -1) @ np.eye(len(example))[cell.ravel()]
    queues = Queues(campaigns, vaccines, roles[example], ages[example], sizes)
    bands = np.eye(len(outbreak.course.band_ages))[outbreak.course.band(ages[example])]

    # Once nothing has changed for as long as anyone waits, there is only waning.
    changes = [np.diff(strengths[..., c.column], axis=0).any(axis=1) for c in campaigns]
    changes += [c.delivered[1:] != c.delivered[:-1] for c in campaigns]
    busy_day = np.flatnonzero(np.any(changes, axis=0)).max(initial=0)
    wait = 1 + max(shot.terms.after_days + shot.terms.delay_days for shot in vaccines.shots)
    held = np.zeros((len(strengths), len(areas), bands.shape[1], len(vaccines)))
    for day, today in enumerate(strengths):
        if day > busy_day + wait:
            held[day] = held[day - 1] @ queues.one_day
            continue
        if queues.next_day(today).dosed.any():
            busy_day = max(busy_day, day)
        held[day] = np.tensordot(areas.members, bands.T @ (queues.shares * sizes[..., None]), 1)
    return ratio(held, held.sum(axis=3, keepdims=True)).reshape(len(held), -1, len(vaccines))


@compiled
def _fading_sums(rows: np.ndarray, kept: float) -> np.ndarray:
    for row in range(1, len(rows)):
        for column in range(rows.shape[1]):
            rows[row, column] += kept * rows[row - 1, column]
    return rows
