"""Algorithm 1 in NumPy with the native core's reduction: the loop never touches the cube.

Pixels are kept as coordinates Z in the candidates' span, and as Y in that of the first layer's product, which holds
the endmembers until that layer next changes. Everything else is as in dense.py.
"""
import time
from functools import reduce

import numpy as np

from dense import Array, Settings, Solution, TvProx, nnls, start_layers


def squares(rows: Array) -> Array:
    return np.einsum("ip,ip->p", rows, rows)


def solve(X: Array, width: int, Phi: Array, start: list[int], settings: Settings) -> Solution:
    alpha, sparsity, mu = settings["alpha"], settings["lambda"], settings["mu"]
    Q, R = np.linalg.qr(Phi)
    Z, energies = Q.T @ X, squares(X)
    W = start_layers(Phi, start, settings)
    S = nnls(reduce(np.matmul, W, R), Z) + settings["startFloor"]
    L, delta = S.copy(), np.zeros_like(S)
    rest, weighted, above, below = (np.empty_like(S) for _ in range(4))
    prox = TvProx(S, width, settings["tvSteps"])

    def span_of_first_layer() -> tuple[Array, Array, Array]:
        basis, product = np.linalg.qr(R @ W[0])
        Y = basis.T @ Z
        return Y, np.maximum(energies - squares(Y), 0), product

    def residual_norms(A: Array) -> Array:
        norms = squares(np.subtract(np.matmul(A, S, out=rest), Y, out=rest))
        norms += remainder
        return np.sqrt(norms, out=norms)

    def weights_of(norms: Array) -> Array:
        return np.reciprocal(np.maximum(norms, settings["leastResidual"], out=norms), out=norms)

    def update_layer(layer: int, U: Array, data: Array, norms: Array) -> None:  # eq. 11
        later = reduce(np.matmul, W[layer + 1 :], np.eye(len(S), dtype=S.dtype))
        np.multiply(S, weights_of(norms), out=weighted)
        ratio = (U.T @ (data @ weighted.T) @ later.T) / (U.T @ U @ W[layer] @ later @ (S @ weighted.T) @ later.T)
        W[layer] = np.maximum(W[layer] * ratio, settings["leastWeight"])

    Y, remainder, first = span_of_first_layer()
    norms = residual_norms(reduce(np.matmul, W[1:], first))
    costs: list[float] = []
    calm = 0

    began = time.perf_counter()
    while len(costs) < settings["maxIterations"]:
        update_layer(0, R, Z, norms)
        Y, remainder, first = span_of_first_layer()
        for layer in range(1, len(W)):
            norms = residual_norms(reduce(np.matmul, W[1:], first))
            update_layer(layer, reduce(np.matmul, W[1:layer], first), Y, norms)

        A = reduce(np.matmul, W[1:], first)  # eq. 13, in place, with each term on the side where it is positive
        H = weights_of(residual_norms(A))
        fit = np.multiply(np.matmul(A.T, Y, out=rest), H, out=rest)
        pull = np.subtract(np.multiply(L, mu, out=weighted), delta, out=weighted)
        np.maximum(fit, 0, out=above)
        above += np.maximum(pull, 0, out=below)
        np.multiply(np.matmul(A.T @ A, S, out=below), H, out=below)
        below += above
        below -= fit
        below -= pull
        below += np.multiply(S, mu, out=rest)
        below += np.divide(sparsity / 2, np.sqrt(S, out=rest), out=rest)
        above *= S
        above /= below
        np.maximum(above, settings["leastAbundance"], out=above)
        change = np.abs(np.subtract(above, S, out=rest), out=rest).max()
        S, above = above, S

        L, variation = prox.apply(np.add(np.multiply(delta, 1 / mu, out=rest), S, out=rest), alpha / mu)
        delta += np.multiply(np.subtract(S, L, out=rest), mu, out=rest)
        mu = min(settings["rho"] * mu, settings["muMax"])
        norms = residual_norms(A)
        costs.append(float(norms.sum() + alpha * variation + sparsity * np.sqrt(S, out=rest).sum()))
        calm = calm + 1 if change < settings["tolerance"] else 0
        if calm >= settings["calmIterations"] and np.abs(S - L).max() < settings["tolerance"]:
            break
    return Solution(reduce(np.matmul, W, Phi), S, costs, 1000 * (time.perf_counter() - began))
