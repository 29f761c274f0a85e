"""Each model against its paper's equations, written out plainly and integrated by other means."""

import numpy as np
import pytest
from scipy.integrate import simpson, solve_ivp

from meanfield.published import household_lockdown as household
from meanfield.published.household_calibration import GERMAN_HOMES, GERMAN_RATES
from meanfield.published.lagged_sir import LaggedSir
from meanfield.published.two_stage_seir import TwoStageSeir

ONSET = np.array([8e-4, 3e-4, 1e-6, 2e-4, 3e-5])


@pytest.mark.parametrize("alpha", [1, 0.4])
def test_two_stage_seir_equals_the_five_compartments(alpha):
    n, rho, e0, sigma, gamma = 1e6, 0.2, 500, 1 - np.exp(-1 / 3.8), 1 - np.exp(-1 / 3.4)
    s, e, confirmed, unconfirmed, expected = n - 2 * e0, e0, rho * e0, (1 - rho) * e0, []
    for day in range(150):
        expected.append(gamma * confirmed)
        r0 = 2.5 if day <= 20 else 0.7 + 0.5 * (2.5 - 0.7) * (day > 60)
        beta = r0 * gamma / (rho + (1 - rho) * alpha)
        new = beta * s * (confirmed + alpha * unconfirmed) / n
        confirmed += rho * sigma * e - gamma * confirmed
        unconfirmed += (1 - rho) * sigma * e - gamma * unconfirmed
        s, e = s - new, e + new - sigma * e
    model = TwoStageSeir(n, rho, alpha=alpha)
    states = model.states(np.array([[2.5, 0.7, np.log(e0), 20]]), 150, 60, 0.5)
    assert model.observe(states, "cases")[0] == pytest.approx(expected, rel=1e-10)
    assert model.beta(r0) == pytest.approx(beta)


def test_patients_stay_as_long_as_they_are_said_to():
    model = TwoStageSeir(1e6, 0.2, hospital_share=0.05, hospital_days=12)
    states = model.states(np.array([[2.5, 0.5, 5, 20]]), 600)
    bed_days = model.observe(states, "hospital").sum()
    assert bed_days == pytest.approx(12 * 0.05 * (1e6 - states[0, 0, -1]), rel=1e-6)


@pytest.mark.parametrize("tau", [0.1, 15])
def test_lagged_sir_equals_the_differential_equations(tau):
    n, gamma, k, x = 1e6, 0.125, 0.35, 0.5

    def change(day, state):
        s, i, _, b = state
        new, effort = (0.45 + b) * s * i / n, (day >= 14) - 0.2 * (day >= 50)
        return -new, new - gamma * i, x * gamma * i, (-k * effort - b) / tau

    start = [n - 120, 100, 20, 0]
    theirs = solve_ivp(change, (0, 99), start, t_eval=range(100), rtol=1e-10, atol=1e-10).y
    model = LaggedSir(n, 100, 20, gamma, (50,))
    values = np.array([[0.45, k, tau, x, 3, 14, -0.2]])
    _, active, removed = model.states(values, 100)[0]
    assert active == pytest.approx(theirs[1], rel=1e-3)
    assert removed == pytest.approx(np.r_[20, 20, 20, theirs[2, :-3]], rel=1e-3)
    assert model.beta(values, np.arange(100))[0] == pytest.approx(0.45 + theirs[3], abs=1e-6)


def test_active_cases_cross_a_threshold_when_exponential_decay_says_so():
    model = LaggedSir(1e10, 1e4, gamma=0.125)
    values = np.array([[beta0, 0, 10, 1, 0, 0] for beta0 in (0.025, 0.12, 0.125)])
    expected = [np.log(100) / 0.1, np.log(100) / 0.005, np.inf]
    assert model.crossing_day(values, 100) == pytest.approx(expected, rel=1e-3)


def test_a_lockdown_conserves_people_once_idle_housemates_are_counted():
    homes = GERMAN_HOMES
    states = household.phase_states(ONSET, household.Phase(50, GERMAN_RATES, homes, 0.8))
    h0, u1, u2 = states[6:9]
    counted = states.sum(axis=0) + 2 * h0 + 2 * u1 + u2 / 2
    leaving = 2 * (homes.rho_h + homes.delta_h) * u1 + (homes.rho_h / 4 + homes.delta_h) * u2
    assert counted[0] == pytest.approx(1, abs=1e-12)
    assert 1 - counted[-1] == pytest.approx(simpson(leaving), rel=5e-3)


@pytest.mark.parametrize("level", [0, 0.6, 0.9, 1])
def test_rt_at_onset_is_the_corrected_closed_form(level):
    free, homes, u, s = GERMAN_RATES, GERMAN_HOMES, ONSET[0], 1 - ONSET.sum()
    a = 3 * u / (s + u)
    a1, a2, a3 = 1e-5, 0.45 * (a - 1e-5), (a - 1e-5) / 30
    eta = homes.beta_h * (a1 + 2 * a2) / a
    xi = homes.beta_fh * (1 - a1 - a2 - a3 + 2 * a1 / 3 + a2 / 3) / a
    nu = sum((homes.rho_h + i**2 * homes.delta_h) * ai for i, ai in enumerate((a1, a2, a3), 1)) / a
    inflow = free.beta * (1 - level) ** 2 * s + eta * level + xi * level * (1 - level) * u
    expected = inflow / ((free.rho + free.delta) * (1 - level) + nu * level)
    phase = household.Phase(1, free, homes, level)
    assert household.onset_reproduction_number(ONSET, phase) == pytest.approx(expected)


def test_homes_hold_every_case_at_any_prevalence():
    cases_per_home = np.array([0, 1e-7, 1e-3, 1, 2.5, 2.99])
    shares = household.home_shares(cases_per_home)
    assert shares.min() >= -1e-12
    assert np.arange(4) @ shares == pytest.approx(cases_per_home)
