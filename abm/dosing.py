"""Who gets which dose, and when. The order is that of `contacts.policies.queues`, person by person."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np

from abm import assembly
from abm.kernel import calendar
from abm.kernel.confinement import stage_of
from abm.kernel.parts import count_in_region
from abm.kernel.prefetch import prefetch
from abm.kernel.world import DOSED, EVENT, PROTECTED, World
from abm.lines import GIVEN, Line
from contacts.policies.schedule import Schedule
from contacts.policies.vaccination import Vaccination
from contacts.policies.vaccines import Campaign, Vaccines
from contacts.town import Town
from disease.outbreak import Outbreak
from footing.compiled import compiled_loop, wide
from footing.draws import Purpose, tickets
from footing.errors import InputError, nearest
from footing.trace import Count, Tally

_MOST_SHOTS, _MOST_BOOSTERS = 255, 32  # what a GIVEN can hold
_DOSES, _DOSES_IN_REGION = Tally.DOSES.value, Count.DOSES.value
Key = tuple[str, int]  # what a campaign does, and how many that do the same start before it


class Dosing:
    """Campaigns keep their numbers for the whole run, however its policies are changed."""

    def __init__(self, town: Town, outbreak: Outbreak, seed: np.uint64) -> None:
        self._town, self._outbreak, self._seed = town, outbreak, seed
        self._sizes = np.diff(town.region_start)
        self._keys: list[Key] = []
        self._vaccines = Vaccines([], [strain.name for strain in outbreak.strains])
        self._owed = np.zeros((0, len(self._sizes)))  # [campaign, region]: fractions of a dose
        self._used = np.zeros((0, len(self._sizes)))  # likewise: doses
        self.given = np.zeros(0, GIVEN)  # [person], once there is a campaign
        self._campaigns: dict[int, Campaign] = {}  # the schedule's, by their numbers
        self._lines: dict[int, Line] = {}  # by shot
        self._dosed: dict[int, list[tuple[int, np.ndarray]]] = defaultdict(
            list
        )  # by day, with shots

    def follow(self, world: World, schedule: Schedule) -> World:
        by_start = sorted(schedule.campaigns, key=lambda each: schedule.windows[each.name].start)
        earlier, keys = Counter[str](), {}
        for campaign in by_start:
            effect = campaign.policy.effect()
            keys[campaign.name] = effect, earlier[effect]
            earlier[effect] += 1
        world = self._register(world, list(keys.values()))
        self._campaigns = {self._keys.index(keys[c.name]): c for c in schedule.campaigns}
        self._lines = {}
        return world

    def cover(self, world: World) -> World:
        """Give their course to those who have had it before day 0."""
        town = self._town
        for number, campaign in self._campaigns.items():
            if not campaign.policy.initial_coverage:
                continue
            ticket = tickets(self._seed, Purpose.VACCINE_QUEUE, town.size)
            region = np.repeat(np.arange(len(self._sizes), dtype=np.int16), self._sizes)
            is_past = [campaign.covered[region, end, town.age] <= ticket for end in (0, 1)]
            covered = np.flatnonzero(is_past[0] & ~is_past[1])
            shots, day = self._vaccines.shots_of(number), campaign.policy.initial_day
            self.given[covered] = shots[-1], len(shots), len(shots), day, 0
            since = 24 * (day + self._vaccines.shots[shots[-1]].terms.delay_days)
            world.past["shot"][covered], world.past["protected_hour"][covered] = shots[-1], since
            world.people["flags"][covered] |= DOSED
            if days := campaign.policy.waning_days:
                luck = tickets(self._seed, Purpose.VACCINE_WANING, town.size)[covered]
                ends = since + np.round(-24 * days * np.log(luck)).astype(np.int64)
                covered, ends = covered[ends > 0], ends[ends > 0]
                world = _notify(world, _notices(covered, calendar.UNPROTECT, shots[-1]), ends)
            world.people["flags"][covered] |= PROTECTED
        return world

    def give(self, world: World, strengths: np.ndarray) -> World:
        """A midnight's doses, at `strengths` [region, policy]."""
        day = int(world.run["hour"][0]) // 24
        for number, campaign in self._campaigns.items():
            pace, stock = campaign.allowance(day, strengths, self._sizes, self._used[number])
            if not pace.any():
                continue
            owed = np.minimum(self._owed[number] + pace, self._town.size)
            doses = np.floor(owed + 1e-6)  # ten tenths of a dose fall just short of 1
            self._owed[number] = owed - doses
            doses = np.minimum(doses, stock + 1e-6).astype(np.int64)
            self._used[number] += doses
            for shot in reversed(self._vaccines.shots_of(number)):
                world = self._dose(world, shot, self._line(shot, campaign, day).take(doses, day))
            self._used[number] -= doses
        return world

    def give_out_of_turn(self, world: World, indices: np.ndarray, name: str | None) -> World:
        """Each of `indices` gets the dose of that policy which is due to them, if one is."""
        named = {campaign.name: number for number, campaign in self._campaigns.items()}
        courses = [each for each in named if not self._campaigns[named[each]].policy.booster]
        if name is None and len(courses) > 1:
            raise InputError(
                f"There are several vaccination policies; name one, as in policy='{courses[0]}'."
            )
        if name is not None and name not in named:
            hint = nearest(str(name), named) if named else "the scenario has none."
            raise InputError(f"There is no vaccination policy '{name}'; {hint}")
        if name is None and not courses:
            default = Vaccination().effect(), 0
            world = self._register(world, [default])
            number = self._keys.index(default)
        else:
            number = named[name or courses[0]]
        day = int(world.run["hour"][0]) // 24
        for shot in reversed(self._vaccines.shots_of(number)):
            after_days = self._vaccines.shots[shot].terms.after_days
            is_due = self._may_have(shot, indices) & (
                self.given["day"][indices] + after_days <= day
            )
            world = self._dose(world, shot, indices[is_due])
        return world

    def arrays(self) -> dict[str, np.ndarray]:
        return {
            "doses.campaigns": np.array(json.dumps(self._keys)),
            "doses.owed": self._owed,
            "doses.used": self._used,
            **{f"doses.{name}": self.given[name] for name in GIVEN.names or ()},
        }

    def restored(self, world: World, arrays: Mapping[str, np.ndarray]) -> World:
        """Into a `Dosing` that is new; `follow` comes next. Raises ValueError if they do not fit."""
        keys = json.loads(arrays["doses.campaigns"].item())
        world = self._register(world, [(effect, rank) for effect, rank in keys])
        self._owed[:], self._used[:] = arrays["doses.owed"], arrays["doses.used"]
        for name in GIVEN.names or ():
            self.given[name] = arrays[f"doses.{name}"]
        today = int(world.run["hour"][0]) // 24
        dosed = np.flatnonzero((self.given["day"] == today) & (self.given["shot"] > 0))
        shots = self.given["shot"][dosed]
        self._dosed[today] = [(shot, dosed[shots == shot]) for shot in np.unique(shots).tolist()]
        if self.given["shot"].max(initial=0) >= len(self._vaccines.shots):
            raise ValueError("a dose is of no campaign")
        return world

    def _register(self, world: World, keys: list[Key]) -> World:
        new = [key for key in keys if key not in self._keys]
        if not new:
            return world
        policies = [*self._vaccines.policies, *(_policy_of(effect) for effect, _ in new)]
        vaccines = Vaccines(policies, [strain.name for strain in self._outbreak.strains])
        if len(vaccines.shots) > _MOST_SHOTS or sum(p.booster for p in policies) > _MOST_BOOSTERS:
            raise InputError("This run has had too many vaccination policies; start a new one.")
        world = assembly.with_vaccines(world, self._outbreak, vaccines)
        self._vaccines, self._keys = vaccines, self._keys + new
        self._owed, self._used = (
            np.pad(a, ((0, len(new)), (0, 0))) for a in (self._owed, self._used)
        )
        if not len(self.given):
            self.given = np.zeros(self._town.size, GIVEN)
        return world

    def _line(self, shot: int, campaign: Campaign, day: int) -> Line:
        """Those waiting for `shot`, with all who have joined them before `day`."""
        follows, bit = self._vaccines.may_precede(shot), self._booster_bit(shot)
        if line := self._lines.get(shot):
            dosed = (each for then in range(line.day, day) for each in self._dosed.get(then, ()))
            batches = [each[self.given["shot"][each] == had] for had, each in dosed if follows[had]]
        else:
            terms = self._vaccines.shots[shot].terms
            line = self._lines[shot] = Line(self._town, self._seed, self.given, campaign, terms)
            batches = [np.arange(self._town.size)]
        if batches:
            line.admit(np.concatenate(batches), follows, bit, day)
        line.day = day
        return line

    def _may_have(self, shot: int, people: np.ndarray) -> np.ndarray:
        follows = self._vaccines.may_precede(shot)[self.given["shot"][people]]
        return follows & (self.given["boosters"][people] & self._booster_bit(shot) == 0)

    def _booster_bit(self, shot: int) -> int:
        policies, number = self._vaccines.policies, self._vaccines.shots[shot].campaign
        return policies[number].booster << sum(policy.booster for policy in policies[:number])

    def _dose(self, world: World, shot: int, called: np.ndarray) -> World:
        """A dose is offered whatever someone's state; the turn of someone who has died goes unused."""
        if not len(called):
            return world
        called = called.astype(np.int64, copy=False)
        number, terms = self._vaccines.shots[shot][:2]
        hour = int(world.run["hour"][0])
        notices, booster = _notices(called, calendar.PROTECT, shot), self._booster_bit(shot)
        notices["rate"] = 24 * (self._vaccines.policies[number].waning_days or 0)
        notices = notices[: _inject(world, self.given, notices, shot, booster)]
        self._dosed[hour // 24].append((shot, called))
        return _notify(world, notices, np.full(len(notices), hour + 24 * terms.delay_days))


@compiled_loop
def _inject(world: World, given: np.ndarray, notices: np.ndarray, shot: int, booster: int) -> int:
    """Record the turn of each notice's person. Those of the living are moved up, and counted."""
    hour, living = world.run[0].hour, 0
    for row in range(len(notices)):
        index, later = wide(notices[row].person), notices[min(row + 16, len(notices) - 1)].person
        prefetch(world.people, later)
        prefetch(given, later)
        person, had = world.people[index], given[index]
        if not stage_of(world, index).dead:
            notices[living].person, notices[living].visit = index, had.turns
            world.tallies[hour, world.years[person.age].trace_band, _DOSES] += 1
            count_in_region(world, index, hour, _DOSES_IN_REGION, 1)
            had.doses, living = had.doses + 1, living + 1
        person.flags |= DOSED
        had.shot, had.day, had.turns = shot, hour // 24, had.turns + 1
        had.boosters |= booster
    return living


def _policy_of(effect: str) -> Vaccination:
    """Without the keys that only a user's subclass has."""
    keys = json.loads(effect)
    return Vaccination(**{key: keys[key] for key in keys if key in Vaccination.model_fields})


def _notices(people: np.ndarray, what: int, shot: int) -> np.ndarray:
    notices = np.zeros(len(people), EVENT)
    notices["person"], notices["what"], notices["detail"] = people, what, shot
    return notices


def _notify(world: World, notices: np.ndarray, hours: np.ndarray) -> World:
    slots = min(len(hours), int(np.ptp(hours)) + 1, len(world.tallies)) if len(hours) else 0
    world = assembly.with_room(world, len(notices) // calendar.CHUNK + slots)
    calendar.refile(world, notices, hours * calendar.LANES + calendar.NOTICES)
    return world
