"""Where each region is drawn: its outline, or else a circle near its centre, or else a tile."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from contacts.geography import Geography

_SIDE = 2000  # of the longer side, in units that outlines are rounded to
_CIRCLES_COVER = 0.2  # of the box around their centres
_RADII = (0.006 * _SIDE, 0.13 * _SIDE)
_MARGIN = 20


@lru_cache(maxsize=2)
def shapes_of(geography: Geography) -> dict[str, Any]:
    """SVG paths with y downwards, each with a spot for its name and the width there."""
    count, outlines = len(geography), geography.outlines or ((),) * len(geography)
    known = [ring for rings in outlines for ring in rings]
    known += [] if geography.centres is None else [geography.centres]
    shapes: dict[int, _Shape] = {}
    if known:
        project = _Projection(np.vstack(known))
        shapes = {
            n: _outline([project(r) for r in rings]) for n, rings in enumerate(outlines) if rings
        }
    rest = [number for number in range(count) if number not in shapes]
    if geography.centres is not None and rest:
        centres = project(geography.centres)
        area = np.maximum(np.ptp(centres, axis=0), _SIDE / 2).prod() * _CIRCLES_COVER
        radii = np.sqrt(area / np.pi * geography.sizes / geography.sizes.sum())
        radii = (radii * min(_RADII[1] / radii.max(), 1) / (3 if shapes else 1)).clip(_RADII[0])
        shapes |= zip(
            rest, map(_circle, _apart(centres[rest], radii[rest]), radii[rest]), strict=True
        )
    elif rest:
        top = max((shape.box[1, 1] + _MARGIN for shape in shapes.values()), default=0)
        columns = max(int(np.ceil(np.sqrt(len(rest)))), 12 if shapes else 1)
        shapes |= {n: _tile(place, columns, top) for place, n in enumerate(rest)}
    corners = np.vstack([shape.box for shape in shapes.values()])
    box = [*corners.min(axis=0) - _MARGIN, *np.ptp(corners, axis=0) + 2 * _MARGIN]
    if not rest:
        about = ""
    elif len(rest) < count:
        about = f"The map has no outline of {len(rest):,} of them."
    elif geography.centres is None:
        about = "They have no map or coordinates, so the tiles' places mean nothing."
    else:
        about = "A circle stands near its region's centre, and is larger for more people."
    return {
        "box": np.round(box).tolist(),
        "about": about,
        "names": geography.names,
        "shapes": [shapes[number].data for number in range(count)],
    }


class _Shape:
    def __init__(self, path: str, points: np.ndarray, spot: np.ndarray, width: float) -> None:
        self.box = np.array([points.min(axis=0), points.max(axis=0)])
        self.data = {"path": path, "x": round(spot[0]), "y": round(spot[1]), "width": round(width)}


class _Projection:
    """Equirectangular, true at the middle latitude, and not torn by the date line."""

    def __init__(self, points: np.ndarray) -> None:
        self._west = min((-180, 0), key=lambda west: np.ptp(_east(points, west)).round(6))
        middle = np.radians(points[:, 1].min() + points[:, 1].max()) / 2
        self._stretch = np.array([np.cos(middle), -1])
        flat = self._flat(points)
        self._corner, self._scale = flat.min(axis=0), _SIDE / max(np.ptp(flat, axis=0).max(), 1e-9)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return (self._flat(points) - self._corner) * self._scale

    def _flat(self, points: np.ndarray) -> np.ndarray:
        return np.column_stack([_east(points, self._west), points[:, 1]]) * self._stretch


def _east(points: np.ndarray, west: float) -> np.ndarray:
    return np.where(points[:, 0] < west, points[:, 0] + 360, points[:, 0])


def _outline(rings: list[np.ndarray]) -> _Shape:
    path = ""
    for ring in rings:
        points = ring.round().astype(int)
        steps = np.diff(points, axis=0)
        moves = " ".join(map(str, steps[steps.any(axis=1)].ravel().tolist()))
        path += f"M{points[0, 0]} {points[0, 1]}l{moves or '0 0'}z"
    # The name goes on the longest stretch of land across the middle of the largest ring.
    largest = max(rings, key=lambda ring: np.ptp(ring, axis=0).prod())
    y = (largest[:, 1].min() + largest[:, 1].max()) / 2
    start, end = np.vstack(rings), np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
    crosses = (start[:, 1] > y) != (end[:, 1] > y)
    (x0, y0), (x1, y1) = start[crosses].T, end[crosses].T
    stretches = np.sort(x0 + (x1 - x0) * (y - y0) / (y1 - y0)).reshape(-1, 2).tolist()
    left, right = max(stretches, key=lambda ends: ends[1] - ends[0], default=[largest[0, 0]] * 2)
    return _Shape(path, start, np.array([(left + right) / 2, y]), right - left)


def _circle(centre: np.ndarray, radius: float) -> _Shape:
    (x, y), r = centre.round(), round(radius)
    path = f"M{x - r:g} {y:g}a{r} {r} 0 1 0 {2 * r} 0a{r} {r} 0 1 0 {-2 * r} 0z"
    return _Shape(path, np.array([centre - r, centre + r]), centre, 2 * r)


def _tile(place: int, columns: int, top: float) -> _Shape:
    pitch = _SIDE / columns
    size = np.array([0.96, 0.71]) * pitch
    corner = np.array([place % columns * pitch, top + place // columns * 0.75 * pitch])
    path = f"M{corner[0]:.0f} {corner[1]:.0f}h{size[0]:.0f}v{size[1]:.0f}h{-size[0]:.0f}z"
    return _Shape(path, np.array([corner, corner + size]), corner + size / 2, size[0])


def _apart(centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Circles pushed off each other, so that every one can be seen and clicked."""
    at = centres + np.random.default_rng(0).normal(0, 0.1, centres.shape)  # parts equal centres
    for _ in range(300):
        one, other = KDTree(at).query_pairs(2 * radii.max() + 4, output_type="ndarray").T
        gaps = at[other] - at[one]
        distances = np.hypot(*gaps.T)
        overlaps = (radii[one] + radii[other] + 4 - distances).clip(0)
        if overlaps.max(initial=0) < 2:
            break
        pushes = gaps * (overlaps / distances / 2)[:, None]
        np.add.at(at, other, pushes)
        np.add.at(at, one, -pushes)
    return at
