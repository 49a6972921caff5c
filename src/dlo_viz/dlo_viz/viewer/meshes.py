"""Triangle meshes for the page's solids, as vertices in m and faces. Each is a stack of rings."""

import numpy as np
from numpy.typing import ArrayLike

from dlo_core.arrays import Array
from dlo_core.formats import Obstacle

Mesh = tuple[Array, np.ndarray]
SIDES, TUBE_SIDES = 24, 10


def tube(points: Array, radius: float) -> Mesh:
    """Around a smooth curve of (n, 3) points."""
    tangents = np.gradient(points, axis=0)
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
    normals, normal = np.empty_like(points), np.eye(3)[np.abs(tangents[0]).argmin()]
    for i, tangent in enumerate(tangents):  # carried along the curve, so the skin never twists
        normal = normal - (normal @ tangent) * tangent
        normals[i] = normal = normal / np.sqrt(normal @ normal)
    axes = np.stack([normals, np.cross(tangents, normals)], axis=1)
    return _skin(points[:, None] + radius * _circle(TUBE_SIDES) @ axes)


def capsule(radius: float, length: float = 0.0) -> Mesh:
    """Along z. With no length it is a sphere."""
    angles = np.linspace(0, np.pi / 2, 7)
    top = np.column_stack([radius * np.cos(angles), radius * np.sin(angles) + length / 2])
    return _turned(np.vstack([top[::-1] * [1, -1], top]))


def unit_solid(kind: str) -> Mesh:
    """A box, cylinder or sphere that fills a unit cube."""
    if kind == "sphere":
        return capsule(0.5)
    if kind == "box":
        return _turned([(0, -0.5), (0.5**0.5, -0.5), (0.5**0.5, 0.5), (0, 0.5)], sides=4)
    bevel = np.array([(0.5, 0.43), (0.5, 0.45), (0.48, 0.485), (0.44, 0.5), (0.42, 0.5), (0, 0.5)])
    return _turned(np.vstack([bevel[::-1] * [1, -1], bevel]))


def obstacle_mesh(obstacle: Obstacle) -> Mesh:
    """In the obstacle's own frame."""
    if obstacle.radius:
        return capsule(obstacle.radius, obstacle.length or 0.0)
    vertices, faces = unit_solid("box")
    return vertices * np.array(obstacle.size), faces


def _turned(profile: ArrayLike, sides: int = SIDES) -> Mesh:
    """The solid of revolution of (radius, z) pairs, from the bottom up."""
    radii, heights = np.array(profile).T[..., None, None]
    return _skin(radii * _circle(sides) @ np.eye(2, 3) + heights * [0, 0, 1])


def _circle(sides: int) -> Array:
    angles = (np.arange(sides) + 0.5) * 2 * np.pi / sides
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _skin(rings: Array) -> Mesh:
    corners = np.arange(rings.size // 3).reshape(rings.shape[:2])
    beside = np.roll(corners, -1, axis=1)
    lower, upper = (corners[:-1], beside[:-1], beside[1:]), (corners[:-1], beside[1:], corners[1:])
    return rings.reshape(-1, 3), np.stack([*lower, *upper], axis=-1).reshape(-1, 3)
