"""Checkpoints: a NumPy archive of plain arrays, one of which is a JSON header. Nothing is pickled."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from abm.multipliers import Ceilings
from abm.simulation import Simulation
from abm.snapshot import restore, snapshot
from contacts.demography import Demography
from contacts.town import Town
from footing.errors import InputError
from scenarios.running.engines import simulation_of
from scenarios.running.setup import Setup
from scenarios.spec.loading import parse
from scenarios.spec.old_checkpoints import state_from_format_1, town_from_format_1
from scenarios.storing import folders

_TOWN = [each.name for each in fields(Town) if each.name not in ("plan", "band_ages")]
_PLACE = ("people", "matrices", "household_sizes")
_ABOUT_MODEL = ("model", "parameters", "unsaved", "day_begun")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, KeyError, TypeError, IndexError)


@dataclass(frozen=True)
class Checkpoint:
    setup: Setup
    run: int
    simulation: Simulation
    model: str = ""  # the name of the class that saved it; it is never imported
    parameters: dict[str, Any] = field(default_factory=dict)  # that class's own, where plain
    unsaved: tuple[str, ...] = ()  # the names of its other parameters
    day_begun: int = -1  # the last for which `each_day` was called


def write_checkpoint(saved: Checkpoint, path: str | Path, overwrite: bool = False) -> Path:
    """The town is stored too, so that a checkpoint does not depend on how a later release builds one."""
    path, setup, place = Path(path), saved.setup, saved.setup.demography
    check_checkpoint_destination(path, overwrite)
    header = folders.stamp() | {
        "scenario": setup.scenario.to_toml(),
        "run": saved.run,
        "transmissibility": setup.outbreak.transmissibility,
        "place": {
            "name": place.name,
            "band_ages": place.band_ages,
            "notes": place.notes,
            "source": place.source,
        },
        "mixing_ages": setup.town.band_ages,
        "ceilings": saved.simulation.multipliers.ceilings,
        "model": {name: getattr(saved, name) for name in _ABOUT_MODEL},
    }
    arrays: dict[str, Any] = {
        "header": np.frombuffer(folders.to_json(header).encode(), np.uint8),
        **{f"town.{name}": getattr(setup.town, name) for name in _TOWN},
        **{f"place.{name}": getattr(place, name) for name in _PLACE},
        **snapshot(saved.simulation),
    }
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with folders.replacing(path) as draft, draft.open("wb") as file:
            np.savez_compressed(file, **arrays)
        return path
    except OSError as error:
        raise InputError(
            f"The checkpoint cannot be written to {path}: {error.strerror}."
        ) from error


def check_checkpoint_destination(path: Path, overwrite: bool) -> None:
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists already; choose a new name, or add --overwrite.")


def read_checkpoint(path: str | Path, values: Mapping[str, Any] | None = None) -> Checkpoint:
    """`values` may put back policies that were written in Python; they change nothing else."""
    try:
        with Path(path).open("rb") as file, np.load(file, allow_pickle=False) as archive:
            header = json.loads(archive["header"].tobytes())
            folders.check_format(header, path)
            arrays = dict(archive)
        scenario = parse(header["scenario"].encode(), str(path), values=values)
        if header["format"] == 1:
            town_from_format_1(header, arrays, scenario)
        plan, bands = scenario.plan(scenario.population.size), tuple(header["mixing_ages"])
        kept = {name: arrays[f"town.{name}"] for name in _TOWN if f"town.{name}" in arrays}
        town = Town(plan, bands, **kept)
        about = header["place"]
        place = Demography(
            name=about["name"],
            band_ages=tuple(about["band_ages"]),
            notes=tuple(about["notes"]),
            source=about["source"],
            **{name: arrays[f"place.{name}"] for name in _PLACE},
        )
        setup = Setup(scenario, place, True, (town, header["transmissibility"]))
        if header["format"] == 1:
            state_from_format_1(arrays, setup.outbreak, scenario)
        simulation = simulation_of(setup, header["run"], Ceilings(*header.get("ceilings", ())))
        restore(simulation, arrays)
        return Checkpoint(setup, header["run"], simulation, **header.get("model", {}))
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or 'it is damaged'}.") from None
    except _DAMAGE:
        raise InputError(
            f"{path} is cut short, damaged or not a checkpoint; save it again."
        ) from None
