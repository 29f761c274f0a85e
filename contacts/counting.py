"""A week's contacts, counted by putting everyone in their place: a check on the fitted rates."""

import numpy as np

from contacts.mixing import Mixing
from contacts.pairs import layer_weights
from contacts.regime import Regime
from contacts.rules import rules_of
from contacts.timetable import WEEK_HOURS, Layer
from contacts.town import Town
from contacts.whereabouts import people_of, whereabouts


def counted_contacts(town: Town, mixing: Mixing, normal: Regime) -> np.ndarray:
    """[layer, kind, kind]: all the contacts of a normal week."""
    people, rules, timetable = people_of(town), rules_of(normal), normal.context.timetable
    weights = np.ones((WEEK_HOURS, len(Layer), len(town.kind_role)))
    weights[:, Layer.COMMUNITY] = normal.by_hour(mixing.outing_weights)[town.kind_role].T
    at_home = timetable.home_weights(timetable.on_duty()).repeat(24, axis=1)
    weights[:, Layer.HOME] = at_home[town.kind_role].T
    chances = timetable.presence().swapaxes(0, 1)
    alike = np.hstack([part.reshape(WEEK_HOURS, -1) for part in (chances, weights)])
    _, firsts, repeats = np.unique(alike, axis=0, return_index=True, return_counts=True)
    stands_for = np.bincount(firsts, repeats, WEEK_HOURS)
    pairs = np.zeros_like(mixing.pair_rates)
    for hour in range(WEEK_HOURS):
        # Few are out at a time, so the community is counted in every hour, and the rest by kind of hour.
        counts = np.where(np.arange(len(Layer)) == Layer.COMMUNITY, 1, stands_for[hour])
        counts *= weights[hour].any(axis=1)
        if counts.any():
            where = whereabouts(
                people, rules, 0, (hour - 24 * normal.context.first_weekday) % WEEK_HOURS
            )
            for layer in np.flatnonzero(counts).tolist():
                both = np.outer(weights[hour, layer], weights[hour, layer])
                pairs[layer] += (
                    counts[layer] * both * layer_weights(town, layer, mixing.pooled, where)
                )
    return pairs * mixing.pair_rates
