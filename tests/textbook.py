"""The three algorithms as a textbook would have them: sparse shift matrices and a full SVD.

This shares no code with the library. Tests take it as the truth, and benchmarks as the baseline.
"""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
from scipy import sparse


def shift_matrix(size, cells, degree=5):
    """The periodic Lagrange matrix of q(i) ↦ q(i − cells)."""
    base = int(np.floor(-cells))
    nodes = np.arange(degree + 1) - degree // 2
    weights = [np.prod([(-cells - base - m) / (n - m) for m in nodes if m != n]) for n in nodes]
    rows = np.repeat(np.arange(size), len(nodes))
    columns = (rows + base + np.tile(nodes, size)) % size
    return sparse.csr_array((np.tile(weights, size), (rows, columns)), shape=(size, size))


class SparseShift:
    """One matrix for each snapshot. With `lines`, a snapshot is that many lines laid end to end."""

    def __init__(self, size, cells, degree=5, lines=1):
        self.lines = lines
        self.matrices = [shift_matrix(size, shift, degree) for shift in cells]
        self.transposes = [matrix.T.tocsr() for matrix in self.matrices]

    def apply(self, field):
        return self._by_column(self.matrices, field)

    def adjoint(self, field):
        return self._by_column(self.transposes, field)

    def _by_column(self, matrices, field):
        moved = np.empty_like(field, order="F")
        for j, matrix in enumerate(matrices):
            column = field[:, j]
            if self.lines == 1:
                moved[:, j] = matrix @ column
            else:
                moved[:, j] = (matrix @ column.reshape(self.lines, -1).T).T.ravel()
        return moved


class KroneckerShift(SparseShift):
    """On flattened snapshots of any shape: along each axis the cells that it moves, or None."""

    def __init__(self, shape, cells):
        count = len(next(path for path in cells if path is not None))
        self.lines, self.matrices = 1, []
        for j in range(count):
            along = zip(shape, cells, strict=True)
            factors = [shift_matrix(size, 0 if path is None else path[j]) for size, path in along]
            self.matrices.append(functools.reduce(sparse.kron, factors).tocsr())
        self.transposes = [matrix.T.tocsr() for matrix in self.matrices]


def svt(matrix, tau):
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    kept = values[values > tau] - tau
    return (left[:, : len(kept)] * kept) @ right[: len(kept)], kept


def soft(matrix, tau):
    return np.sign(matrix) * np.maximum(np.abs(matrix) - tau, 0)


@dataclass
class State:
    fields: list
    reconstruction: np.ndarray
    noise: np.ndarray
    ranks: tuple
    error: float
    objective: float


def forward_backward(q, shifts, lam, lam_noise=0.0, *, joint, step=None, weight=1.0):
    """JFB if `joint`, else BFB. Yields the state after each iteration, for ever."""
    lams, alpha = np.broadcast_to(lam, len(shifts)), step or 1 / len(shifts)
    fields, moved = ([np.zeros_like(q) for _ in shifts] for _ in range(2))
    noise, values = np.zeros_like(q), [None] * len(shifts)
    residual = weight * q
    while True:
        for k, shift in enumerate(shifts):
            fields[k], values[k] = svt(fields[k] + alpha * shift.adjoint(residual), alpha * lams[k])
            moved[k] = shift.apply(fields[k])
            if not joint:
                residual = weight * (q - sum(moved) - noise)
        if lam_noise:
            noise = soft(noise + alpha * residual, alpha * lam_noise)
        if joint or lam_noise:
            residual = weight * (q - sum(moved) - noise)
        state = _state(weight * q, fields, moved, noise, residual, values, lams, lam_noise)
        state.objective += np.linalg.norm(residual) ** 2 / 2
        yield state


def alm(q, shifts, lam, lam_noise=0.0, mu_factor=1.0):
    """Yields the state after each iteration, for ever."""
    lams, mu = np.broadcast_to(lam, len(shifts)), mu_factor * q.size / (4 * np.abs(q).sum())
    fields, moved = ([np.zeros_like(q) for _ in shifts] for _ in range(2))
    noise, multiplier, values = np.zeros_like(q), np.zeros_like(q), [None] * len(shifts)
    while True:
        for k, shift in enumerate(shifts):
            others = sum(field for index, field in enumerate(moved) if index != k)
            target = shift.adjoint(q - others - noise + multiplier / mu)
            fields[k], values[k] = svt(target, lams[k] / mu)
            moved[k] = shift.apply(fields[k])
        if lam_noise:
            noise = soft(q - sum(moved) + multiplier / mu, lam_noise / mu)
        residual = q - sum(moved) - noise
        multiplier = multiplier + mu * residual
        yield _state(q, fields, moved, noise, residual, values, lams, lam_noise)


def after(states, iterations):
    return next(itertools.islice(states, iterations - 1, None))


def _state(q, fields, moved, noise, residual, values, lams, lam_noise):
    penalty = sum(lam * kept.sum() for lam, kept in zip(lams, values, strict=True))
    if lam_noise:
        penalty += lam_noise * np.abs(noise).sum()
    error = np.linalg.norm(residual) / np.linalg.norm(q)
    return State(list(fields), sum(moved), noise, tuple(map(len, values)), error, penalty)
