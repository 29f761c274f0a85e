"""Reproduction numbers, from the next-generation matrix averaged over the week."""

import numpy as np

from contacts.mixing import Mixing
from contacts.policies.schedule import Schedule
from contacts.regime import Regime
from contacts.strata import CONFINED_AT_HOME, FREE, Strata, strata_under
from disease.outbreak import Outbreak
from footing.ages import ratio
from meanfield.body import Body


def next_generation_matrix(strata: Strata, regime: Regime, outbreak: Outbreak) -> np.ndarray:
    """[infected stratum, infecting stratum]: the infections by one case when all are susceptible."""
    presence = strata.exposure(regime)
    days = _infectious_days(strata, regime, outbreak)
    spreading = np.einsum("hvcs,vc->shv", presence, days)
    together = presence[:, :, FREE].transpose(2, 1, 0) @ spreading / len(presence)
    contacts = 24 * (strata.contacts(regime) * together).sum(axis=0)
    catching = (
        outbreak.transmissibility * outbreak.course.susceptibility[outbreak.course.band(strata.age)]
    )
    matrix = (catching * strata.sizes)[:, None] * contacts / strata.sizes
    if not strata.redraws_daily:
        return matrix
    # A case keeps the ticket that let them be infected until midnight; after that it is any ticket.
    same_day = _share_before_midnight(outbreak)[outbreak.course.band(strata.age)]
    return matrix * same_day + matrix @ strata.redrawn(np.eye(len(strata))) * (1 - same_day)


def reproduction_number(mixing: Mixing, regime: Regime, outbreak: Outbreak) -> float:
    return spectral_radius(
        next_generation_matrix(
            strata_under(mixing, regime, outbreak.course.band_ages), regime, outbreak
        )
    )


def matrix_by_band(mixing: Mixing, regime: Regime, outbreak: Outbreak) -> np.ndarray:
    """The next-generation matrix summed into the disease's bands, with the same spectral radius.

    A band's cases are spread over its strata as they are in a steadily growing outbreak.
    """
    strata = strata_under(mixing, regime, outbreak.course.band_ages)
    matrix = next_generation_matrix(strata, regime, outbreak)
    values, vectors = np.linalg.eig(matrix)
    members = outbreak.course.band(strata.age) == np.arange(len(outbreak.course.band_ages))[:, None]
    cases = members * (abs(vectors[:, values.real.argmax()]) + 1e-15 * strata.sizes)
    return members @ matrix @ ratio(cases, cases.sum(axis=1, keepdims=True)).T


def spectral_radius(matrix: np.ndarray) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())


def under_policy(mixing: Mixing, schedule: Schedule, outbreak: Outbreak) -> float | None:
    """The reproduction number under the fullest regime; None if a mean field cannot express it."""
    regime = schedule.fullest()
    if regime.tracing or any(policy.capacity_per_day is not None for policy, _ in regime.testing):
        return None
    return reproduction_number(mixing, regime, outbreak)


def _infectious_days(strata: Strata, regime: Regime, outbreak: Outbreak) -> np.ndarray:
    """[stratum, confinement]: the days at infectiousness 1 that one case spends so."""
    if not regime.testing:
        free, at_home = np.eye(3)[[FREE, CONFINED_AT_HOME]]
        whole, ill = outbreak.infectious_days_per_case(), outbreak.infectious_days_at_home()
        return (np.outer(whole - ill, free) + np.outer(ill, at_home))[
            outbreak.course.band(strata.age)
        ]
    from meanfield.isolation import infectious_days_by_confinement  # SciPy is slow to import

    return infectious_days_by_confinement(strata, regime, outbreak)


def _share_before_midnight(outbreak: Outbreak) -> np.ndarray:
    """[band]: the share of a case's infectiousness that falls on the day of their infection."""
    from scipy.linalg import expm

    body = Body(outbreak.alone())
    ages_days = (np.arange(24) + 0.5) / 24
    states = body.entries[outbreak.course.first] @ expm(
        body.generator() * ages_days[:, None, None, None]
    )
    load = np.einsum("tab,ab,t->a", states, body.infectiousness, (1 - ages_days) / 24)
    return ratio(load, outbreak.infectious_days_per_case())
