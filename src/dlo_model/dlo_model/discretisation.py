"""From elements to numbers: the basis polynomials, their quadrature, and the kernels' mesh."""

from collections.abc import Sequence
from math import sqrt

import numpy as np
from numpy.polynomial import legendre

from dlo_core.arrays import Array
from dlo_core.formats import Cable, Element
from dlo_model.kernels.kinematics import Mesh

_COLLOCATION = np.array([0.5 - sqrt(3) / 6, 0.5 + sqrt(3) / 6])
_DENSE_POINTS, _DENSE_SHARES = legendre.leggauss(96)


class Discretisation:
    """Coordinates are Legendre coefficients, ordered by element, then strain, then degree."""

    def __init__(self, cable: Cable, elements: Sequence[Element]) -> None:
        self._cable = cable
        self._bounds = np.array([0.0, *(element.end for element in elements)])
        self._element, self.component, self.degree = np.array(
            [
                (index, component, degree)
                for index, element in enumerate(elements)
                for component, highest in enumerate(element.degrees)
                for degree in range(highest + 1)
            ]
        ).T.copy()
        spans = np.diff(self._bounds) * cable.length
        self.squared_norms = spans[self._element] / (2 * self.degree + 1)
        """Each polynomial's square, integrated along the rod, in m. They are orthogonal."""

        nodes, weights = [0.0], [0.0]
        for element, span in zip(elements, spans, strict=True):
            points, shares = legendre.leggauss(element.gauss_points)
            nodes += [*np.interp(points, [-1, 1], [element.start, element.end]), element.end]
            weights += [*(shares * span / 2), 0.0]
        self.tip, lumps = len(nodes) - 1, cable.masses
        """The node at s = 1."""
        self.nodes = np.append(nodes, [lump.s for lump in lumps] * 2)
        """The s of the element boundaries and Gauss points.

        Then comes a node where each lumped mass is fixed, and last one at the centre of each.
        """
        self.weights = np.pad(weights, (0, 2 * len(lumps)))
        """The length that each node stands for, in m."""
        self._inertia = np.outer(self.weights, cable.inertia[:4])
        self._centres = np.arange(len(self.nodes) - len(lumps), len(self.nodes))
        for node, lump in zip(self._centres, lumps, strict=True):
            self._inertia[node] = (*lump.inertia, lump.mass)
        self.masses = self._inertia[:, 3]
        """The mass that each node stands for, in kg."""

    def polynomials(self, s: Array) -> Array:
        """The value of every coordinate's polynomial at each s: (len(s), coordinates)."""
        element = np.searchsorted(self._bounds[1:-1], s, side="right")
        start, end = self._bounds[element], self._bounds[element + 1]
        values = legendre.legvander(2 * (s - start) / (end - start) - 1, self.degree.max())
        return values[:, self.degree] * (element[:, None] == self._element)

    def strain_basis(self, s: Array) -> Array:
        """The matrices from coordinates to the six strains at each s: (len(s), 6, coordinates)."""
        return self.polynomials(s)[:, None, :] * (np.arange(6)[:, None] == self.component)

    def project(self, curvature: Array) -> Array:
        """The coordinates nearest to (n, 3) twists and curvatures, each the mean of 1/n of the rod.

        The integrals are taken far more finely than the nodes, which would alias a sharp bend.
        """
        halves = np.diff(self._bounds)[:, None] / 2
        s = (self._bounds[:-1, None] + halves * (_DENSE_POINTS + 1)).ravel()
        middles = (np.arange(len(curvature)) + 0.5) / len(curvature)
        change = np.zeros((len(s), 6))
        for axis, rest in enumerate(self._cable.rest_strain(s).T[:3]):
            change[:, axis] = np.interp(s, middles, curvature[:, axis]) - rest
        weights = (halves * _DENSE_SHARES).ravel() * self._cable.length
        return weights @ (self.polynomials(s) * change[:, self.component]) / self.squared_norms

    def mesh(self, stations: Sequence[float]) -> Mesh:
        """The chain of nodes, then a massless frame at each station.

        A station branches off the node before it, so asking for one changes no other result.
        """
        s = np.concatenate([self.nodes, stations])
        branches = np.searchsorted(s[: self.tip + 1], s[self.tip + 1 :], side="right") - 1
        parent = np.concatenate([[0], np.arange(self.tip), branches]).astype(np.int64)
        step = s - s[parent]
        points = (s[parent, None] + step[:, None] * _COLLOCATION).ravel()
        element = np.searchsorted(self._bounds[1:-1], points[::2], side="right")[:, None]
        basis = np.ascontiguousarray(self.polynomials(points)).reshape(len(s), 2, -1)
        basis[self._centres] = 0.0
        mesh = Mesh(
            parent=parent,
            step=step * self._cable.length,
            basis=basis,
            rest=self._cable.rest_strain(points).reshape(len(s), 2, 6).transpose(1, 2, 0).copy(),
            inertia=np.pad(self._inertia, ((0, len(stations)), (0, 0))),
            runs=np.searchsorted(6 * self._element + self.component, 6 * element + np.arange(7)),
            samples=basis.T.copy(),
            component=self.component,
            axes=(np.arange(6)[:, None] == self.component).astype(float),
        )
        for node, lump in zip(self._centres, self._cable.masses, strict=True):
            # A rigid step of unit length, whose constant strain is the offset.
            mesh.parent[node], mesh.step[node] = node - len(self._centres), 1.0
            mesh.rest[..., node], mesh.runs[node] = (0, 0, 0, *lump.offset), 0
        return mesh
