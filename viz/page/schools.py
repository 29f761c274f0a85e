"""The town's schools and classes: which of them are drawn, and their cases."""

from typing import Any

import numpy as np

from contacts.timetable import DUTY_OF_ROLE, Role, Setting
from contacts.town import Town
from footing.errors import InputError
from viz.page.live_run import Census, LiveRun

_MOST_ROOMS = 1_800  # more could not be made out
_MOST_CLASSES_LISTED = 240
_SEVERAL = "several_levels"  # a school in a file of people may have them
_NAMES = {_SEVERAL: "School", "preschool": "Preschool", "college": "College", "all_ages": "School"}


class Schools:
    """A room is a class that is drawn. In a large town only each level's first schools have rooms,
    and after the last room comes one annex for each level, which holds the rest. With a `region`,
    only its schools are drawn.
    """

    def __init__(self, town: Town, region: int | None = None) -> None:
        self._town = town
        self.count = int(town.class_school.max(initial=-1)) + 1
        self._first_class = np.searchsorted(town.class_school, np.arange(self.count + 1))
        self._levels = [*town.levels, _SEVERAL]
        self._level = town.class_level[self._first_class[:-1]].astype(int)
        is_apart = town.class_level != self._level[town.class_school]
        self._level[town.class_school[is_apart]] = len(town.levels)
        self._classes = np.diff(self._first_class)
        self._region = town.group_region[self._first_class[:-1]]
        self._is_here = np.ones(self.count, bool) if region is None else self._region == region
        share = _MOST_ROOMS / max(self._classes @ self._is_here, 1)
        self._is_drawn = np.zeros(self.count, bool)
        for level in range(len(self._levels)):
            own = self._is_here & (self._level == level)
            self._is_drawn[own] = self._classes[own].cumsum() <= share * self._classes[own].sum()
        has_room = self._is_drawn[town.class_school]
        self._rooms = int(has_room.sum())
        # The browser lays rooms out level by level, and classes are numbered region by region.
        level = self._level[town.class_school]
        self._room = self._rooms + level
        self._room[np.flatnonzero(has_room)[level[has_room].argsort(kind="stable")]] = range(
            self._rooms
        )
        self._members = town.group_members[: town.group_start[len(has_room)]]
        self._seated = self._members[has_room[town.group[self._members]]]
        self._seats = self._room[town.group[self._seated]]

    def levels(self) -> list[dict[str, Any]]:
        """For each level, the schools that are drawn as [school, rooms], and how many are not."""
        return [
            {
                "label": name.replace("_", " ").capitalize(),
                "schools": [[int(n), int(self._classes[n])] for n in own[self._is_drawn[own]]],
                "others": int((~self._is_drawn[own]).sum()),
                "annex": self._rooms + level,
            }
            for level, name in enumerate(self._levels)
            if len(own := np.flatnonzero(self._is_here & (self._level == level)))
        ]

    def cases_by_room(self, is_case: np.ndarray) -> np.ndarray:
        """[room]: the percentage of its people who are cases, rounded up. `is_case` is by person."""
        cases = np.bincount(self._seats, is_case[self._seated], self._rooms)
        return np.ceil(100 * cases / np.bincount(self._seats, minlength=self._rooms)).astype("u1")

    def of(self, person: int) -> int | None:
        attends = self._town.role[person] in (Role.PUPIL, Role.TEACHER)
        return int(self._town.class_school[self._town.group[person]]) if attends else None

    def worst_hit(self, is_case: np.ndarray) -> int:
        """The school with the most cases."""
        if not self._is_here.any():
            raise InputError("This town has no schools.")
        cases = self._members[is_case[self._members]]
        schools = self._town.class_school[self._town.group[cases]]
        return int(np.where(self._is_here, np.bincount(schools, minlength=self.count), -1).argmax())

    def data(self, school: int, run: LiveRun, census: Census) -> dict[str, Any]:
        """One school's people by class, whether or not they are drawn. Staff count with their class."""
        town, course = self._town, run.setup.outbreak.course
        first, end = self._first_class[school : school + 2].tolist()
        people = town.group_members[town.group_start[first] : town.group_start[end]]
        own, states = town.group[people] - first, census.compartments[people]
        width = len(course.names)
        by_state = np.bincount(own * width + states, minlength=(end - first) * width)
        counts = {
            "infectious": course.infectious[states],
            "infected": run.ever_infected()[people],
            "present": census.settings[people] == Setting.SCHOOL,
            "people": np.ones(len(people)),
        }
        by_class = {
            key: np.bincount(own, mask).astype(int).tolist() for key, mask in counts.items()
        }
        level = self._levels[self._level[school]]
        near = np.flatnonzero(self._region == self._region[school])
        alike, place = near[self._level[near] == self._level[school]], near.searchsorted(school)
        name = _NAMES.get(level, f"{level.capitalize()} school")
        return {
            "index": school,
            "previous": int(near[place - 1]),
            "next": int(near[(place + 1) % len(near)]),
            "title": f"{name} {alike.searchsorted(school) + 1:,} of {len(alike):,}"
            + (f" in {run.geography.names[self._region[school]]}" if run.geography else ""),
            "staff": int((town.role[people] == Role.TEACHER).sum()),
            **{key: sum(values) for key, values in by_class.items()},
            "unlisted": max(end - first - _MOST_CLASSES_LISTED, 0),
            "classes": [
                {"age": int(town.class_age[first + n]), "states": row.tolist()}
                | {key: values[n] for key, values in by_class.items()}
                for n, row in enumerate(by_state.reshape(-1, width)[:_MOST_CLASSES_LISTED])
            ],
        }

    def dot_columns(self, drawn: np.ndarray) -> list[bytes]:
        """For each dot, as 32-bit integers: its person, household, room or workplace, duty, and
        whether a child.
        """
        town = self._town
        duty, group = DUTY_OF_ROLE[town.role[drawn]], town.group[drawn]
        group[duty == Setting.SCHOOL] = self._room[group[duty == Setting.SCHOOL]]
        columns = drawn, town.household[drawn], group, duty, town.age[drawn] < town.plan.adult_age
        return [column.astype("<i4").tobytes() for column in columns]
