"""A scenario's vaccination policies together: their campaigns, and the states that doses give."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from contacts.policies.vaccination import FIRST_STRAIN, Terms, Vaccination
from contacts.regime import Context
from footing.errors import InputError, nearest
from footing.trace import STATUSES
from footing.waning import Steps

MOST_CAMPAIGNS = 12
PARTLY, FULLY, BOOSTED = range(1, len(STATUSES))


class Campaign(NamedTuple):
    """A vaccination policy on its scenario's calendar and map."""

    name: str
    policy: Vaccination
    column: int  # of its strength, among all the policies'
    regions: np.ndarray  # [region], a mask
    delivered: np.ndarray  # [day]: its supply so far; infinite if it has no table of it
    covered: (
        np.ndarray
    )  # [region, low and high, year of age]: the tickets of those covered at day 0

    def allowance(
        self, day: int, strengths: np.ndarray, sizes: np.ndarray, used: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each region's pace and stock on `day`. Regions share both by their people, `sizes`."""
        people = sizes @ self.regions
        shares, pace = sizes * self.regions / people, self.policy.daily_doses(people)
        stock = np.maximum(min(self.delivered[day], 1e18) * shares - used, 0)
        return strengths[:, self.column] * (stock if np.isinf(pace) else pace * shares), stock


def campaigns_of(
    policies: dict[str, Vaccination],
    regions_by_policy: dict[str, np.ndarray],
    context: Context,
    days: int,
    start_date: datetime.date | None,
) -> tuple[Campaign, ...]:
    """`policies` come in an order that no name decides; `regions_by_policy` has all the others too."""
    if len(policies) > MOST_CAMPAIGNS:
        raise InputError(
            f"There are {len(policies)} vaccination policies, and the limit is {MOST_CAMPAIGNS}; "
            "merge some, using `priority` for the order."
        )
    campaigns, reached = [], np.zeros((1, 1))
    for name, policy in policies.items():
        key = f"policies.{name}"
        _check_booster(key, policy, policies)
        regions = regions_by_policy[name]
        covered = reached + np.multiply.outer([0, 1], np.outer(regions, policy.covered(context)))
        reached = covered[1]
        if reached.max() > 1 + 1e-9:
            raise InputError(
                f"{key}.initial_coverage brings the coverage at age {reached.max(axis=0).argmax()} to "
                f"{reached.max():g}, with the other policies'; make them add up to 1 at most."
            )
        delivered = _delivered(f"{key}.supply", policy, days, start_date)
        column = list(regions_by_policy).index(name)
        campaigns.append(Campaign(name, policy, column, regions, delivered, covered.swapaxes(0, 1)))
    return tuple(campaigns)


def _check_booster(key: str, policy: Vaccination, policies: dict[str, Vaccination]) -> None:
    dose = policy.course()[0]
    for name, other in policies.items() if policy.booster else ():
        if dose.after_days + dose.delay_days <= other.course()[-1].delay_days:
            raise InputError(
                f"{key} could take effect no later than the last dose of policies.{name}, which it "
                "follows; raise its after_days."
            )


def _delivered(
    key: str, policy: Vaccination, days: int, start_date: datetime.date | None
) -> np.ndarray:
    if policy.supply is None:
        return np.full(days, np.inf)
    arriving = np.zeros(days + 1)
    for when, doses in policy.supply.items():
        if when.isdecimal():
            day = int(when)
        elif start_date:
            day = (datetime.date.fromisoformat(when) - start_date).days
        else:
            raise InputError(
                f"{key} has dates, which need the date of day 0; add start_date at the top of the "
                "scenario."
            )
        arriving[min(max(day, 0), days)] += doses
    return arriving.cumsum()[:days]


def check_strains(name: str, policy: Vaccination, strains: Sequence[str]) -> None:
    for strain in (strain for dose in policy.course() for strain in dose.against_infection):
        if strain not in strains:
            raise InputError(
                f"policies.{name} gives an efficacy against '{strain}', which is not among "
                f"disease.strains; {nearest(strain, strains)}"
            )


class Shot(NamedTuple):
    """One dose of one campaign. Its protection replaces that of the dose before."""

    campaign: int
    terms: Terms
    status: int  # in STATUSES
    first_state: int
    steps: Steps


class Vaccines:
    """Someone's state is their latest dose that has taken effect, and how far that has waned.

    Shot 0 and state 0 are those of the unvaccinated.
    """

    def __init__(self, policies: Sequence[Vaccination], strains: Sequence[str]) -> None:
        self.policies = list(policies)
        nothing = Terms(0, 0, 0, {FIRST_STRAIN: 0.0}, {FIRST_STRAIN: 0.0})
        self.shots, states = [Shot(-1, nothing, 0, 0, Vaccination().steps())], 1
        for campaign, policy in enumerate(policies):
            course, steps = policy.course(), _steps(policy)
            for number, terms in enumerate(course, start=1):
                status = BOOSTED if policy.booster else FULLY if number == len(course) else PARTLY
                self.shots.append(Shot(campaign, terms, status, states, steps))
                states += len(steps.infection)

        def by_state(efficacy: str, step: str) -> np.ndarray:
            rows = []
            for shot in self.shots:
                table = getattr(shot.terms, efficacy)
                by_strain = [table.get(strain, table[FIRST_STRAIN]) for strain in strains]
                rows.append(np.outer(getattr(shot.steps, step), by_strain))
            return np.concatenate(rows)

        self.against_infection = by_state("against_infection", "infection")  # [state, strain]
        self.against_severe = by_state("against_severe", "severe")  # likewise, given infection
        lengths = [len(shot.steps.infection) for shot in self.shots]
        self.status = np.repeat([shot.status for shot in self.shots], lengths)  # [state]
        self.per_day = np.zeros((states, states))  # [from, to]: waning
        for shot, length in zip(self.shots, lengths, strict=True):
            own = slice(shot.first_state, shot.first_state + length)
            self.per_day[own, own] = shot.steps.per_day

    def __len__(self) -> int:
        return len(self.status)

    def shots_of(self, campaign: int) -> list[int]:
        return [number for number, shot in enumerate(self.shots) if shot.campaign == campaign]

    def may_precede(self, shot: int) -> np.ndarray:
        """[shot], a mask: the latest doses that someone may have had, to be offered `shot`.

        Campaigns with the same doses finish each other's courses. Nobody has one booster twice,
        which the caller sees to.
        """
        campaign, numbers = self.shots[shot].campaign, np.arange(len(self.shots))
        if self.shots[shot].status == BOOSTED:
            return np.array([each.status >= FULLY for each in self.shots]) & (numbers != shot)
        if self.shots[shot - 1].campaign != campaign:
            return numbers == 0
        place, follows = self.shots_of(campaign).index(shot), np.zeros(len(numbers), bool)
        for other in range(len(self.policies)):
            if self._vaccine(other) == self._vaccine(campaign):
                follows[self.shots_of(other)[place - 1]] = True
        return follows

    def _vaccine(self, campaign: int) -> list[Terms]:
        return [self.shots[shot].terms._replace(uptake=0) for shot in self.shots_of(campaign)]


def _steps(policy: Vaccination) -> Steps:
    """With `waning_days`, all protection goes at once."""
    if not policy.waning_days:
        return policy.steps()
    left = np.array([1.0, 0.0])
    return Steps(left, left, np.diag([1 / policy.waning_days], k=1), (0.0, 0.0))
