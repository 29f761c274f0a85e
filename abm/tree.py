"""Who infected whom: the kernel's record of infections, and what follows from it."""

from functools import cached_property

import networkx as nx
import numpy as np
import pandas as pd

from abm.kernel.world import NOBODY
from abm.simulation import Simulation
from contacts.timetable import SCHOOL_LAYERS, SETTING_OF_LAYER, SETTINGS
from footing.ages import class_labels

ORIGINS = (*SETTINGS, "imported", "seeded")
ORIGIN_OF_SOURCE = np.append(SETTING_OF_LAYER, [len(SETTINGS), len(SETTINGS) + 1])


def parent_rows(infections: np.ndarray) -> np.ndarray:
    """For each infection, the row of the one that caused it, or NOBODY. People may have several."""
    rows = np.arange(len(infections))
    keys = np.sort(infections["person"] * np.int64(len(rows)) + rows)
    latest_before = np.searchsorted(keys, infections["source"] * np.int64(len(rows)) + rows) - 1
    person, row = np.divmod(keys[latest_before], max(len(rows), 1))
    return np.where(person == infections["source"], row, NOBODY)


def generations(parents: np.ndarray) -> np.ndarray:
    """For each infection, its number of ancestors."""
    depth, ancestor = (parents != NOBODY).astype(np.int64), parents
    while (has_more := ancestor != NOBODY).any():  # each round doubles how far back it looks
        depth = depth + np.where(has_more, depth[ancestor], 0)
        ancestor = np.where(has_more, ancestor[ancestor], NOBODY)
    return depth


class Tree:
    """The infections of a run up to the hour at which this was made."""

    def __init__(self, simulation: Simulation) -> None:
        self._town, self._records = simulation.town, simulation.infections().copy()
        people = simulation.world.people
        self._ongoing = simulation.outbreak.course.leads_to_infectious()[people["compartment"]]
        self._strains = [strain.name for strain in simulation.outbreak.strains]
        self._regions = simulation.region_ids
        self._immunity = simulation.world.immunity.copy()

    @cached_property
    def infections(self) -> pd.DataFrame:
        """A row for each infection, numbered in order. Seeds and imports have no `source`.

        `parent` is the number of the infection that caused it, and `over` says that it can cause
        no more. At school, `within` is class, year or school: the smallest that the two share.
        Where the scenario has them, it gives the `strain`, and the `region` where the person lives.
        """
        town, records = self._town, self._records
        person, source, parents = records["person"], records["source"], parent_rows(records)
        labels = class_labels(town.plan.age_classes)
        age_class = town.age_class(person)
        source_class = np.where(source == NOBODY, NOBODY, town.age_class(source))
        within = np.full(len(ORIGIN_OF_SOURCE), NOBODY)
        within[list(SCHOOL_LAYERS.values())] = range(len(SCHOOL_LAYERS))
        is_latest = ~pd.Series(person).duplicated(keep="last").to_numpy()

        def unless_nobody(numbers: np.ndarray) -> pd.arrays.IntegerArray:
            return pd.arrays.IntegerArray(numbers.astype(np.int64), numbers == NOBODY)

        columns = {
            "person": person,
            "source": unless_nobody(source),
            "hour": records["hour"],
            "day": records["hour"] // 24,
            "setting": pd.Categorical.from_codes(ORIGIN_OF_SOURCE[records["setting"]], ORIGINS),
            "age": town.age[person].astype(int),
            "age_class": pd.Categorical.from_codes(age_class, labels),
            "source_age_class": pd.Categorical.from_codes(source_class, labels),
            "household": town.household[person],
            "parent": unless_nobody(parents),
            "generation": generations(parents),
            "offspring": np.bincount(parents[parents != NOBODY], minlength=len(records)),
            "over": ~(is_latest & self._ongoing[person]),
            "within": pd.Categorical.from_codes(within[records["setting"]], list(SCHOOL_LAYERS)),
        }
        if len(self._strains) > 1:
            columns["strain"] = pd.Categorical.from_codes(records["strain"], self._strains)
        if any(self._regions):
            columns["region"] = pd.Categorical.from_codes(town.region_of(person), self._regions)
        return pd.DataFrame(columns).rename_axis("infection")

    def case_r(self) -> pd.DataFrame:
        """By day of infection: the cases, their mean offspring `r`, and the share that are over.

        Where that share is under 1, `r` is still incomplete.
        """
        days = self.infections.groupby("day")
        return days.agg(cases=("over", "size"), r=("offspring", "mean"), over=("over", "mean"))

    def generation_intervals(self) -> pd.Series:
        """Days from a parent's infection to its child's. Seeds start infectious, so are no parents."""
        table = self.infections
        children = table[table["parent"].notna()]
        parents = table.iloc[children["parent"].to_numpy(int)]
        days = (children["hour"] - parents["hour"].to_numpy()) / 24
        return days[(parents["setting"] != "seeded").to_numpy()].rename("days")

    def offspring(self) -> pd.Series:
        """How many finished cases infected 0, 1, 2, ... others."""
        counts = np.bincount(self.infections.query("over")["offspring"])
        return pd.Series(counts, name="cases").rename_axis("offspring")

    def household_attack_rate(self) -> float:
        """The share of housemates whom a household's first case infected at home.

        Housemates count if they were susceptible when that case was infected, or it infected them.
        """
        table, household = self.infections, self._town.household
        first = table.drop_duplicates("household").query("over")
        first_hours = np.full(household.max() + 1, -1)
        first_hours[first["household"]] = first["hour"]
        then, immunity = first_hours[household], self._immunity
        at_risk = (then >= 0) & ~((immunity["from_hour"] <= then) & (then < immunity["to_hour"]))
        at_risk[first["person"]] = at_risk[table.query("setting == 'seeded'")["person"]] = False
        at_home = table[(table["setting"] == "home") & table["parent"].isin(first.index)]
        housemates = household[at_home["source"].to_numpy(int)] == at_home["household"]
        infected = at_home["person"][housemates].unique()
        at_risk[infected] = True
        return float(len(infected) / at_risk.sum()) if at_risk.any() else np.nan

    def who_infects_whom(self) -> pd.DataFrame:
        """Infections by the age class of the source (row) and of the person infected (column)."""
        pairs = self.infections.groupby(["source_age_class", "age_class"], observed=False)
        return pairs.size().unstack()

    def graph(self) -> nx.DiGraph:
        """A node for each infection, and an edge from each parent to its child."""
        table = self.infections
        graph = nx.DiGraph()
        about = table[["person", "hour", "setting", "age", "household", "generation"]]
        about = about.join(table.filter(["strain", "region"]))
        graph.add_nodes_from(zip(table.index.tolist(), about.to_dict("records"), strict=True))
        children = table[table["parent"].notna()]
        links = children[["hour", "setting"]].to_dict("records")
        graph.add_edges_from(
            zip(children["parent"].tolist(), children.index.tolist(), links, strict=True)
        )
        return graph
