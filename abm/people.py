"""Everyone at once: columns to read, and actions on arrays of people."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from abm import choosing
from abm.columns import CHANGING, FIXED
from abm.kernel import actions
from abm.kernel.world import ATTENDANCE, INFECTIOUSNESS, SUSCEPTIBILITY, WAS_REPORTED
from abm.simulation import Simulation
from contacts.policies.health import Testing
from disease.strains import FIRST
from footing.errors import InputError, nearest

Who = Any  # indices, a mask over everyone, or None for everyone
Names = str | Iterable[str] | None
_TEST = Testing()


class People:
    """The town as NumPy columns: `people.age`, or `people["age"]`.

    Those columns are read-only, and are of the moment when they were asked for. One that is set, as
    in `people["risk"] = values`, is the user's own, and can be changed in place.

    `who` is indices, a mask over everyone, or None for everyone. Actions hold from this hour on.
    """

    __slots__ = ("_fixed", "_muted", "_simulation")

    def __init__(self, simulation: Simulation, muted: bool = False) -> None:
        self._simulation = simulation
        self._muted = muted  # while a resumed model's __init__ repeats what is already in the run
        self._fixed: dict[str, np.ndarray] = {}

    def __len__(self) -> int:
        return self._simulation.town.size

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> np.ndarray:
        simulation = self._simulation
        if not isinstance(name, str):
            raise InputError("people[...] takes a column's name; for one person use model.person.")
        if name in simulation.columns:
            return simulation.columns[name]
        if name in CHANGING:
            column = CHANGING[name](simulation)
        elif name in self._fixed:
            column = self._fixed[name]
        elif name in FIXED:
            column = self._fixed[name] = FIXED[name](simulation.town)
        else:
            raise InputError(f"People have no column '{name}'; {nearest(name, self.columns)}")
        column.flags.writeable = False
        return column

    def __setitem__(self, name: str, values: Any) -> None:
        if not (isinstance(name, str) and name.isidentifier() and name[0] != "_"):
            raise InputError(f"{name!r} cannot name a column; use a word, such as 'high_risk'.")
        if name in FIXED or name in CHANGING or hasattr(People, name):
            raise InputError(f"people.{name} is built in and cannot be set; choose another name.")
        self._simulation.columns[name] = choosing.column_of(name, values, len(self))

    def __getattr__(self, name: str) -> np.ndarray:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self:
            raise AttributeError(f"People have no '{name}'; {nearest(name, dir(self))}")
        return self[name]

    def __setattr__(self, name: str, value: Any) -> None:
        if name in People.__slots__:
            super().__setattr__(name, value)
        else:
            self[name] = value

    def __dir__(self) -> list[str]:
        return [*self.columns, *(name for name in vars(People) if not name.startswith("_"))]

    def __repr__(self) -> str:
        return f"<People: {len(self):,}, with {', '.join(self.columns)}>"

    @property
    def columns(self) -> list[str]:
        return [*FIXED, *CHANGING, *self._simulation.columns]

    def to_frame(self) -> pd.DataFrame:
        """A copy of every column, with a row for each person."""
        columns = {name: self[name] for name in self.columns if name != "index"}
        return pd.DataFrame(columns).rename_axis("person")

    def changed(self, to: Names = None) -> np.ndarray:
        """Who entered any compartment, or one of `to`, between the last two calls of `each_day`."""
        news, names = self._simulation.news, self._simulation.outbreak.course.names
        wanted = names if to is None else [to] if isinstance(to, str) else list(to)
        for name in wanted:
            if name not in names:
                raise InputError(f"There is no compartment '{name}'; {nearest(str(name), names)}")
        entered = np.isin(news["entered"], [names.index(name) for name in wanted])
        return choosing.distinct(news["person"][entered].astype(np.int64))

    def reported(self) -> np.ndarray:
        """Whose positive result came between the last two calls of `each_day`."""
        news = self._simulation.news
        return choosing.distinct(news["person"][news["entered"] == WAS_REPORTED].astype(np.int64))

    def uniform(self, name: str, who: Who = None, *, once: bool = False) -> np.ndarray:
        """A number between 0 and 1 for each of `who`: new each day, or else drawn `once` for life.

        It depends only on the run, `name`, the person and the day, so that runs stay paired.
        """
        if not isinstance(name, str):
            raise InputError('A draw needs a name first, as in people.uniform("caution", who).')
        digest = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8])
        label = np.uint64(digest | 1 << 62)  # beyond the kernel's own purposes
        occasion = 0 if once else 1 + self._simulation.hour // 24
        indices = choosing.indices_of(who, len(self))
        return actions.own_draws(self._simulation.seed, label, occasion, indices)

    def isolate(self, who: Who, days: float, apart: bool = False) -> None:
        """Keep them at home: with their housemates, or `apart` from everyone."""
        self._simulation.confine(self._chosen(who), days, apart)

    def test(
        self,
        who: Who,
        *,
        sensitivity: float = _TEST.sensitivity,
        specificity: float = _TEST.specificity,
        delay_days: float = 0,
        isolation_days: float = _TEST.isolation_days,
        adherence: float = 1,
        apart: bool = False,
    ) -> np.ndarray:
        """Test them now, and give the positives. After the delay these are reported, and isolate."""
        terms = Testing(
            sensitivity=sensitivity,
            specificity=specificity,
            delay_days=delay_days,
            isolation_days=isolation_days,
            adherence=adherence,
            apart=apart,
        )
        return self._simulation.test(self._chosen(who), terms)

    def vaccinate(self, who: Who, policy: str | None = None) -> None:
        """Give the dose that is due to them, of the vaccination `policy` with that name.

        With no name it is the scenario's one policy that is no booster, or else the default vaccine.
        """
        self._simulation.vaccinate(self._chosen(who), policy)

    def infect(self, who: Who, strain: str = FIRST) -> np.ndarray:
        """Infect those who are susceptible, as imported cases, and say who they were."""
        return self._simulation.infect(self._chosen(who), strain)

    def scale_susceptibility(self, who: Who, factor: Any, settings: Names = None) -> None:
        """Set their multiplier on catching it from a contact. It replaces the one they had."""
        ceiling = self._simulation.multipliers.ceilings.susceptibility
        self._scale("susceptibility", SUSCEPTIBILITY, ceiling, who, factor, settings)

    def scale_infectiousness(self, who: Who, factor: Any, settings: Names = None) -> None:
        """Set their multiplier on passing it on. It replaces the one they had."""
        ceiling = self._simulation.multipliers.ceilings.infectiousness
        self._scale("infectiousness", INFECTIOUSNESS, ceiling, who, factor, settings)

    def scale_attendance(self, who: Who, factor: Any, settings: Names = None) -> None:
        """Set their chance of going, on each day of school or work and each outing; else home."""
        self._scale("attendance", ATTENDANCE, 1.0, who, factor, settings)

    def _scale(
        self, trait: str, first_row: int, ceiling: float, who: Who, factor: Any, settings: Names
    ) -> None:
        simulation, indices = self._simulation, choosing.indices_of(who, len(self))
        indices, factors = choosing.factors_for(indices, factor, trait, ceiling)
        for setting in choosing.settings_of(settings, trait):
            if len(indices) and not self._muted:
                row = first_row + setting
                simulation.world = simulation.multipliers.set(
                    simulation.world, row, indices, factors
                )

    def _chosen(self, who: Who) -> np.ndarray:
        indices = choosing.distinct(choosing.indices_of(who, len(self)))
        if self._muted:
            return indices[:0]
        if self._simulation.hour == self._simulation.end_hour:
            raise InputError("The run is over, so nothing can be done to people; raise days.")
        return indices
