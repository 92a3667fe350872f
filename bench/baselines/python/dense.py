"""Algorithm 1 of the paper in NumPy: every update passes over the whole cube, in the cube's own precision.

X is bands × pixels and S is materials × pixels. Settings and conventions come from problem.ts.
"""
import time
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

Array = np.ndarray
Settings = dict[str, Any]
BOLD_ROUNDS = 5


class Solution(NamedTuple):
    endmembers: Array
    abundances: Array
    costs: list[float]
    loop_ms: float


def nnls(A: Array, X: Array) -> Array:
    """Block principal pivoting on all unsolved pixels at once, which is much faster than a loop over SciPy's."""
    gram, linear = (A.T @ A).astype(float), (X.T @ A).astype(float)
    S = linear @ np.linalg.inv(gram)
    free = S > 0
    left = np.flatnonzero(~free.all(1))
    rounds = 0
    while left.size:
        mask, b = free[left], linear[left]
        systems = np.where(mask[:, :, None] & mask[:, None, :], gram, np.eye(len(gram)))
        S[left] = s = np.linalg.solve(systems, (b * mask)[..., None])[..., 0]
        offends = np.where(mask, s, s @ gram - b + 1e-13 * np.abs(b)) < 0
        rounds += 1
        free[left] ^= offends if rounds <= BOLD_ROUNDS else offends & (offends.cumsum(1) == 1)
        left = left[offends.any(1)]
    return np.ascontiguousarray(S.T, X.dtype)


class TvProx:
    """Eq. 15 by fast gradient projection, continued from the last duals. One flat map at a time stays in the cache."""

    def __init__(self, like: Array, width: int, steps: int) -> None:
        self.width, self.steps = width, steps
        self.duals = np.zeros((len(like), 2, like.shape[1]), like.dtype)

    def primal(self, v: Array, dual: Array, weight: float) -> Array:
        u = dual[0] + dual[1]
        u[1:] -= dual[0, :-1]
        u[self.width :] -= dual[1, : -self.width]
        u *= -weight
        u += v
        return u

    def gradient(self, u: Array) -> Array:
        slopes = np.empty((2, u.size), u.dtype)
        np.subtract(u[:-1], u[1:], out=slopes[0, :-1])
        np.subtract(u[: -self.width], u[self.width :], out=slopes[1, : -self.width])
        slopes[0, self.width - 1 :: self.width] = slopes[1, -self.width :] = 0
        return slopes

    def apply(self, maps: Array, weight: float) -> tuple[Array, float]:
        smooth, variation = np.empty_like(maps), 0.0
        for m, v in enumerate(maps):
            lead = dual = self.duals[m]
            t = 1.0
            for _ in range(self.steps):
                moved = self.gradient(self.primal(v, lead, weight))
                moved *= 1 / (8 * weight)
                moved += lead
                np.clip(moved, -1, 1, out=moved)
                previous, t = t, (1 + (1 + 4 * t * t) ** 0.5) / 2
                lead = moved - dual
                lead *= (previous - 1) / t
                lead += moved
                dual = moved
            self.duals[m], smooth[m] = dual, self.primal(v, dual, weight)
            variation += float(np.abs(self.gradient(smooth[m])).sum())
        return smooth, variation


def start_layers(Phi: Array, start: list[int], settings: Settings) -> list[Array]:
    count = len(start)
    layers = []
    for layer in range(settings["layers"]):
        rows = Phi.shape[1] if layer == 0 else count
        W = np.full((rows, count), settings["startSpread"] / rows, Phi.dtype)
        W[start if layer == 0 else range(count), range(count)] = 1
        layers.append(W)
    return layers


def solve(X: Array, width: int, Phi: Array, start: list[int], settings: Settings) -> Solution:
    alpha, sparsity, mu = settings["alpha"], settings["lambda"], settings["mu"]
    rest = np.empty_like(X)

    def residual_norms(A: Array, S: Array) -> Array:
        np.subtract(np.matmul(A, S, out=rest), X, out=rest)
        return np.sqrt(np.einsum("bp,bp->p", rest, rest))

    def weights_of(norms: Array) -> Array:
        return 1 / np.maximum(norms, settings["leastResidual"])

    W = start_layers(Phi, start, settings)
    A = reduce(np.matmul, W, Phi)
    S = nnls(A, X) + settings["startFloor"]
    L, delta = S.copy(), np.zeros_like(S)
    prox = TvProx(S, width, settings["tvSteps"])
    norms = residual_norms(A, S)
    costs: list[float] = []
    calm = 0

    began = time.perf_counter()
    while len(costs) < settings["maxIterations"]:
        for layer in range(len(W)):  # eq. 11
            U = reduce(np.matmul, W[:layer], Phi)
            V = reduce(np.matmul, [*W[layer + 1 :], S])
            VD = V * weights_of(residual_norms(U @ W[layer], V) if layer > 0 else norms)
            ratio = (U.T @ (X @ VD.T)) / (U.T @ U @ W[layer] @ (V @ VD.T))
            W[layer] = np.maximum(W[layer] * ratio, settings["leastWeight"])

        A = reduce(np.matmul, W, Phi)  # eq. 13, with each term on the side where it is positive
        H = weights_of(residual_norms(A, S))
        fit, pull = A.T @ X * H, mu * L - delta
        above = np.maximum(fit, 0) + np.maximum(pull, 0)
        below = A.T @ A @ S * H + mu * S - np.minimum(fit, 0) - np.minimum(pull, 0) + sparsity / 2 / np.sqrt(S)
        before, S = S, np.maximum(S * above / below, settings["leastAbundance"])

        L, variation = prox.apply(S + delta / mu, alpha / mu)
        delta += mu * (S - L)
        mu = min(settings["rho"] * mu, settings["muMax"])
        norms = residual_norms(A, S)
        costs.append(float(norms.sum() + alpha * variation + sparsity * np.sqrt(S).sum()))
        calm = calm + 1 if np.abs(S - before).max() < settings["tolerance"] else 0
        if calm >= settings["calmIterations"] and np.abs(S - L).max() < settings["tolerance"]:
            break
    return Solution(A, S, costs, 1000 * (time.perf_counter() - began))
