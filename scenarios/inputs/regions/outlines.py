"""A map in GeoJSON: the outlines of the table's regions, thinned for drawing."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from footing.errors import InputError, nearest
from scenarios.inputs.regions.ids import Ids
from scenarios.inputs.tables.cells import quoted, trim
from scenarios.inputs.tables.choice import Choice
from scenarios.inputs.tables.sheet import unpacked
from scenarios.inputs.text import decode_text

_GRID_CELLS = 1500  # across the whole map: about a pixel each
_MOST_POINTS = 60_000


def read_outlines(path: Path, choice: Choice, ids: Ids) -> dict[str, list[list[list[float]]]]:
    """The rings of each region that the map has. Features with one id are parts of one region."""
    if choice.where or len(choice.column) > 1:
        raise InputError(f"{choice.key} takes a file, and as its column one property with the ids.")
    features = _features(path)
    labels = [_labels(feature) for feature in features]
    key = _joining_key(path, labels, choice, ids)
    rings: dict[str, list[np.ndarray]] = {}
    for number, (feature, label) in enumerate(zip(features, labels, strict=True), start=1):
        if id := ids.get(label.get(key, "")):
            try:
                found = _rings(feature.get("geometry"))
            except (TypeError, ValueError, KeyError, IndexError, OverflowError, RecursionError):
                raise InputError(
                    f"{path}, feature {number} ({quoted(id)}), has damaged coordinates; export the "
                    "map again."
                ) from None
            rings[id] = rings.get(id, []) + found
    rings = {id: rings[id] for id in ids.ids if rings.get(id)}
    if not rings:
        raise InputError(f"{path} has no polygons for these regions; give a map of their outlines.")
    points = np.vstack([ring for each in rings.values() for ring in each])
    if not ((points >= (-180, -90)) & (points <= (360, 90))).all():
        raise InputError(
            f"{path} is not in degrees of longitude and latitude; export it in WGS 84 (EPSG:4326)."
        )
    return _thinned(rings, max(np.ptp(points, axis=0).max(), 1e-4) / _GRID_CELLS)


def _features(path: Path) -> list[dict[str, Any]]:
    text = decode_text(unpacked(path, str(path)), str(path))
    try:
        whole = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not GeoJSON ({error}); export the map in that format."
        ) from None
    kind = whole.get("type") if isinstance(whole, dict) else None
    features = (
        whole.get("features", [whole] if kind == "Feature" else None)
        if isinstance(whole, dict)
        else None
    )
    if not isinstance(features, list) or not all(isinstance(each, dict) for each in features):
        what = "is TopoJSON" if kind == "Topology" else "has no list of features"
        raise InputError(f"{path} {what}; export the map as GeoJSON.")
    return features


def _labels(feature: dict[str, Any]) -> dict[str, str]:
    """What might be its id, by property."""
    given = feature.get("properties")
    given = dict(given) if isinstance(given, dict) else {}
    if "id" in feature:
        given["feature id" if "id" in given else "id"] = feature["id"]
    return {key: trim(str(v)) for key, v in given.items() if isinstance(v, str | int | float)}


def _joining_key(path: Path, labels: list[dict[str, str]], choice: Choice, ids: Ids) -> str:
    """The property that names the most regions. Mere row numbers lose a tie."""
    keys = list(dict.fromkeys(key for label in labels for key in label))
    for chosen in choice.column:
        if chosen not in keys:
            raise InputError(f"{path} has no property {quoted(chosen)}; {nearest(chosen, keys)}")
        keys = [chosen]

    def merit(key: str) -> tuple[int, bool, int]:
        values = [label.get(key, "") for label in labels]
        counts_rows = any(values == [str(n + i) for i in range(len(values))] for n in (0, 1))
        found = {ids.get(value) for value in set(values)} - {None}
        return len(found), not counts_rows, len(found & set(values))

    best = max(keys, key=merit, default=None)
    if best is None or not merit(best)[0]:
        first = list(labels[0].items())[:4] if labels else []
        has = (
            ", ".join(f"{quoted(key)}: {quoted(value)}" for key, value in first) or "no properties"
        )
        raise InputError(
            f"{path} matches no id of regions.table, such as {quoted(ids.ids[0])} (its first feature "
            f"has {has}); give each feature its region's id as a property."
        )
    return best


def _rings(geometry: Any) -> list[np.ndarray]:
    """Outer rings anticlockwise and holes clockwise, whichever way the file has them."""
    kind = geometry["type"] if geometry else None
    if kind == "GeometryCollection":
        return [ring for part in geometry["geometries"] for ring in _rings(part)]
    if kind not in ("Polygon", "MultiPolygon"):
        return []
    rings = []
    for polygon in [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]:
        for number, points in enumerate(polygon):
            ring = np.array([(point[0], point[1]) for point in points], float)
            if not (abs(ring) < 1e12).all():
                raise ValueError("not a coordinate")
            if len(ring) >= 3:
                rings.append(ring if (_area(ring) > 0) == (number == 0) else ring[::-1])
    return rings


def _area(ring: np.ndarray) -> float:
    (x, y), (next_x, next_y) = (ring - ring[0]).T, np.roll(ring - ring[0], -1, axis=0).T
    return float(x @ next_y - y @ next_x) / 2


def _thinned(rings: dict[str, list[np.ndarray]], step: float) -> dict[str, list[list[list[float]]]]:
    """Points move to a grid, so neighbours keep one border. It coarsens until few enough are left."""
    while True:
        kept = {
            id: [r for r in (_snapped(ring, step) for ring in each) if len(r)]
            for id, each in rings.items()
        }
        if sum(len(ring) for each in kept.values() for ring in each) <= _MOST_POINTS or step > 360:
            break
        step *= 1.5
    decimals = max(1 - math.floor(math.log10(step)), 0)
    thinned = {id: [ring.round(decimals).tolist() for ring in each] for id, each in kept.items()}
    for id in (id for id in rings if not kept[id]):  # too small for the grid, but still on the map
        largest = max(rings[id], key=_area)
        thinned[id] = [largest[:: len(largest) // 8 + 1].round(6).tolist()]
    return thinned


def _snapped(ring: np.ndarray, step: float) -> np.ndarray:
    """Without repeated points, or those along a straight line; empty if it encloses nothing."""
    cells = np.round(ring / step)
    cells = cells[(cells != np.roll(cells, 1, axis=0)).any(axis=1)]
    before, after = cells - np.roll(cells, 1, axis=0), np.roll(cells, -1, axis=0) - cells
    turns = before[:, 0] * after[:, 1] != before[:, 1] * after[:, 0]
    cells = cells[turns | ((before * after).sum(axis=1) < 0)]
    if len(cells) < 3 or not _area(cells):
        return cells[:0]
    return np.clip(cells * step, (-180, -90), (360, 90))
