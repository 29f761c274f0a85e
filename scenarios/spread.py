"""Solving for the transmissibility that a scenario asks for, in the normal week without policies."""

from dataclasses import replace

from contacts.mixing import Mixing
from contacts.policies.schedule import Schedule
from contacts.town import Town
from disease.definition import Disease
from disease.outbreak import Outbreak
from footing.errors import InputError
from meanfield.reproduction import reproduction_number


def with_transmissibility(
    outbreak: Outbreak, disease: Disease, town: Town, mixing: Mixing, schedule: Schedule
) -> Outbreak:
    """`outbreak`, whose transmissibility is 1 unless given, made to spread as `disease` says."""
    if disease.r0 is None:
        return outbreak
    r0_at_one = reproduction_number(mixing, schedule.normal, outbreak)
    if r0_at_one == 0 and disease.r0 > 0:
        raise InputError(
            "No transmissibility gives disease.r0, because no case can infect anyone; check the "
            "contacts, disease.susceptibility, and that an infection reaches an infectious stage."
        )
    return replace(outbreak, transmissibility=disease.r0 and disease.r0 / r0_at_one)
