"""The fast plane-stress analysis: a sparse Cholesky factorisation of the material alone."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from preheat.heuristics.threads import in_thread
from preheat.heuristics.topology import blas, element, fronts
from preheat.heuristics.topology.dissection import BRANCHES, Dissection
from preheat.instances.topology.body import (
    PENALTY,
    VISIBLE,
    WEAKEST,
    Floats,
    Indices,
    Mask,
    elements_at,
)
from preheat.instances.topology.instance import Topology

# Designs stay within this share of a limit, so that they still pass when they are analysed by
# another solver or with a stiffer void.
SAFE = 1 - 5e-4
_SHARED_ENTRIES = 2_000_000  # a smaller factor is not worth more threads


def modulus(density: Floats) -> Floats:
    return WEAKEST + (1 - WEAKEST) * density**PENALTY


class Peak(NamedTuple):
    """A design's largest risk factor, and the x and y of that element's centre."""

    risk: float
    place: list[float]


class Analysis:
    """Arrays over elements hold those in `elements` only, in its order.

    Vectors over unknowns end in one more entry, which stands for all that are fixed.
    """

    def __init__(self, case: Topology, threads: int = 1) -> None:
        self.case, self._threads = case, min(threads, BRANCHES)
        self.limits = element.Limits.of(case)
        self._stiffness, self._stress = element.matrices(case)
        self._rigidity = case.material.young * case.thickness
        self._dissection = Dissection(case.fixed)
        self._bearing = elements_at(case.loaded | case.padded) & ~case.void
        self._blocks = [blas.arguments() for _ in range(BRANCHES)]
        self._panels = self._updates = np.empty(0)
        self._active: Mask | None = None

    def analyse(self, density: Floats, mass: Floats | None = None) -> None:
        """Find the displacements of a design, leaving out the elements of density 0.

        Under self-weight, each element weighs in proportion to `mass`, or else to its density.
        """
        if self._active is None or not np.array_equal(density > 0, self._active):
            self.arrange(density > 0)
            self._active = density > 0
        self.moduli[:] = modulus(density.ravel()[self.elements])
        self._masses[:] = (density if mass is None else mass).ravel()[self.elements]
        self._stale[:] = True
        self._factorise(self._threads > 1 and self._fronts.panel_at[-1] > _SHARED_ENTRIES)

    def arrange(self, active: Mask, revisable: bool = False) -> None:
        """Choose the elements that take part in the analysis, and make all of them void for now.

        Pass `revisable` if `revise` is to be called afterwards.
        """
        self._active = None
        tree, self.elements, self._unknown = self._dissection.arrange(
            active | self._bearing, revisable
        )
        self._fronts, self._count = tree, int(tree.first_pivot[-1])
        if len(self._panels) <= tree.panel_at[-1]:
            self._panels = np.empty(tree.panel_at[-1] * 9 // 8 + 1)
        if len(self._updates) <= tree.update_at[-1]:
            self._updates = np.empty(tree.update_at[-1] * 9 // 8 + 1)
        self._places = np.empty((BRANCHES, 2 * self._count + 1), np.int32)
        self._scratch = np.empty(self._count + 1)
        self._stale = np.ones(len(tree.parent), np.bool_)
        self.moduli = np.full(len(self.elements), WEAKEST)
        self._masses = np.zeros(len(self.elements))
        # A pad holds the mean of many nodes, which would spoil the sparsity of the matrix. So the
        # matrix gets a spring at the pad's middle node instead, and `_solve` adds two forces: one
        # cancels the spring, and the other brings the pad's mean displacement to zero.
        pads = [self._unknown[pad[~self.case.fixed.flat[pad]]] for pad in self.case.pads]
        self._springs = np.zeros(self._count + 1)
        self._pad_loads = np.zeros((2 * len(pads), self._count + 1))
        for index, pad in enumerate(pads):
            self._springs[pad[len(pad) // 2]] = self._pad_loads[2 * index, pad[len(pad) // 2]] = 1
            self._pad_loads[2 * index + 1, pad] = 1 / len(pad)
        self._spring_forces = np.diag(np.tile([1.0, 0.0], len(pads)))
        self._loads = self._vector(self.case.forces)

    def revise(self, which: Indices, density: Floats | Mask) -> None:
        """Change some elements. `refresh` then redoes only the fronts above them."""
        self._masses[which] = density
        self.moduli[which] = modulus(self._masses[which])
        self._stale[self._fronts.first_element.searchsorted(which, "right") - 1] = True

    def refresh(self) -> None:
        self._factorise(shared=False)

    @property
    def compliance(self) -> float:
        return float(self._forces @ self.moved)

    def stresses(self) -> element.Stresses:
        count, unknowns = len(self.elements), self._fronts.element_unknowns
        found = element.Stresses(np.empty((3, count)), np.empty(count, np.int64), np.empty(count))
        element.find_stresses(unknowns, self.moved, self._stress, self.limits, found)
        return found

    def penalised_risks(self) -> Floats:
        """The risks by the thesis's stress, which is an element's own modulus times its strain."""
        return np.asarray(self.stresses().risks * self.moduli)

    def peak(self, risks: Floats) -> Peak:
        """The largest of these risks, no longer as a share of the goal's `confidence`."""
        row, column = divmod(int(self.elements[risks.argmax()]), self.case.shape[1])
        place = self.case.position(row + 0.5, column + 0.5)
        return Peak(float(risks.max()) * self.case.goal.confidence, list(place))

    def sag(self, least_density: float = VISIBLE) -> float:
        """The largest displacement as a share of its limit, or 0 where there is none."""
        if not (limit := self.case.goal.max_displacement):
            return 0.0
        return math.hypot(*self.moved[self._farthest(least_density)]) / limit

    def energies(self) -> Floats:
        """How fast the compliance falls as each element's modulus grows."""
        return self._mutual(self.moved, self.moved)

    def weight_work(self, moved: Floats) -> Floats | float:
        """The work that each element's weight would do along these displacements, if solid."""
        if not self.case.element_weight:
            return 0.0
        lifts = moved[self._fronts.element_unknowns[:, 1::2]].sum(axis=1)
        return np.asarray(lifts * (-self.case.element_weight / 4))

    def other_load(self, forces: Floats) -> tuple[float, Floats]:
        """The compliance and the energies under other forces on the loaded nodes."""
        vector = self._vector(forces)
        moved = self._solve(vector)
        return float(vector @ moved), self._mutual(moved, moved)

    def relief(
        self, stresses: element.Stresses, weights: Floats, sag_weight: float, least: float
    ) -> Floats:
        """How fast `weights @ risks + sag_weight * sag(least)` falls as each modulus grows.

        Under self-weight, an element's mass is taken to grow with its modulus.
        """
        unknowns, gradient = self._fronts.element_unknowns, np.zeros(self._count + 1)
        element.add_risk_gradient(unknowns, stresses, self._stress, self.limits, weights, gradient)
        if sag_weight and (limit := self.case.goal.max_displacement):
            corner = self._farthest(least)
            direction = self.moved[corner] / max(math.hypot(*self.moved[corner]), 1e-100)
            gradient[corner] += sag_weight / limit * direction
        adjoint = self._solve(gradient)
        return self._mutual(adjoint, self.moved) - self.weight_work(adjoint)

    def spread(self, values: Floats | float) -> Floats:
        """Values of the elements that take part, on the whole grid."""
        grid = np.zeros(self.case.shape)
        grid.ravel()[self.elements] = values
        return grid

    def _solve(self, forces: Floats) -> Floats:
        vector = forces / self._rigidity
        fronts.forward(self._fronts, self._panels, vector, self._scratch, self._blocks[0])
        if len(self._pad_images):
            vector += np.linalg.solve(self._coupling, self._pad_images @ vector) @ self._pad_images
        fronts.backward(self._fronts, self._panels, vector, self._scratch, self._blocks[0])
        vector[-1] = 0
        return vector

    def _vector(self, forces: Floats) -> Floats:
        vector, acting = np.zeros(self._count + 1), np.flatnonzero(forces)
        vector[self._unknown[acting]] = forces.flat[acting]
        return vector

    def _farthest(self, least_density: float) -> fronts.Unknowns:
        unknowns = self._fronts.element_unknowns
        at = element.farthest_corner(unknowns, self.moved, self.moduli, least_density**PENALTY)
        return unknowns.ravel()[at : at + 2]

    def _mutual(self, first: Floats, second: Floats) -> Floats:
        energies, stiffness = np.empty(len(self.elements)), self._rigidity * self._stiffness
        unknowns = self._fronts.element_unknowns
        element.mutual_energies(unknowns, first, second, stiffness, energies)
        return energies

    def _factorise(self, shared: bool) -> None:
        if shared:
            for batch in map(iter, self._dissection.batches):
                parts = [in_thread(self._factorise_share, batch, i) for i in range(self._threads)]
                for part in parts:
                    part.result()
        else:
            self._factorise_range((0, len(self._stale)), 0)
        self._pad_images = self._pad_loads.copy()
        for image in self._pad_images:
            fronts.forward(self._fronts, self._panels, image, self._scratch, self._blocks[0])
        self._coupling = self._spring_forces - np.inner(self._pad_images, self._pad_images)
        self._forces = self._loads
        if weight := self.case.element_weight:
            corners = self._fronts.element_unknowns[:, 1::2].ravel()
            shares = np.bincount(corners, np.repeat(self._masses, 4), self._count + 1)
            self._forces = self._loads - shares * (weight / 4)
        self.moved = self._solve(self._forces)

    def _factorise_share(self, batch: Iterator[tuple[int, int]], thread: int) -> None:
        for span in batch:  # each thread takes the next one that is left
            self._factorise_range(span, thread)

    def _factorise_range(self, span: tuple[int, int], worker: int) -> None:
        fronts.factorise(
            self._fronts,
            self._stale,
            *span,
            self._stiffness,
            self.moduli,
            self._springs,
            self._panels,
            self._updates,
            self._places[worker],
            self._blocks[worker],
        )
