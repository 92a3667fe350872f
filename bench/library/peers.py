"""The library methods in NumPy and SciPy, served as bench/baselines/python/peer.py serves its own.

Each works on the library's Gram matrix or triangular factor, as we do, and not on the bands.
"""
import itertools
import sys
from pathlib import Path
from typing import Iterator

import numpy as np
from scipy.optimize import nnls

sys.path.insert(0, str(Path(__file__).parent.parent / "baselines/python"))
from peer import Array, Fields, serve  # noqa: E402

BLOCK = 128  # pixels at a time, which keeps MESMA's arrays in the cache


def library_of(pixels: Array, request: Fields) -> tuple[Array, Array]:
    """The spectra, and a row for each that is 1 in its class."""
    spectra = np.reshape(request["spectra"], (-1, pixels.shape[1]))
    classes = np.array(request.get("classOf", range(len(spectra))))
    return spectra, np.eye(classes.max() + 1)[classes]


def nonnegative(spectra: Array, pixels: Array) -> Array:
    """With supports that differ in nearly every pixel, SciPy's compiled loop beats NNLS vectorised over pixels."""
    basis, factor = np.linalg.qr(spectra.T)
    factor = np.asfortranarray(factor)
    return np.array([nnls(factor, pixel, maxiter=1000)[0] for pixel in pixels @ basis])


def shares(coefficients: Array, classes: Array) -> Array:
    return (coefficients @ classes / coefficients.sum(1, keepdims=True)).T


def bundles(pixels: Array, request: Fields) -> Fields:
    spectra, classes = library_of(pixels, request)
    probes = pixels[:: max(1, len(pixels) // 1024)]
    free = nonnegative(spectra, probes)
    brightness = np.median(free.sum(1))
    pull = np.sqrt(np.median(((probes - free @ spectra) ** 2).sum(1)) / 2) / brightness
    held = nonnegative(np.c_[spectra, np.full(len(spectra), pull)], np.c_[pixels, np.full(len(pixels), pull * brightness)])
    return {"abundances": shares(held, classes)}


def uniforms(seed: int, stream: int) -> Iterator[float]:
    """native/core/base/random.h, so that the draws are ours."""
    def mix(bits: int) -> int:
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            bits %= 2**64
            bits = (bits ^ bits >> shift) * factor % 2**64
        return bits ^ bits >> 31

    for state in itertools.count(mix(mix(seed) + stream) + 0x9E3779B97F4A7C15, 0x9E3779B97F4A7C15):
        yield (mix(state) >> 11) / 2**53


def draw(classes: Array, size: int, random: Iterator[float]) -> list[int]:
    pools, drawn = itertools.cycle([list(np.flatnonzero(members)) for members in classes.T]), []
    while len(drawn) < size:
        if pool := next(pools):
            place = int(next(random) * len(pool))
            pool[place], pool[-1] = pool[-1], pool[place]
            drawn.append(pool.pop())
    return drawn


def monte_carlo(pixels: Array, request: Fields) -> Fields:
    spectra, classes = library_of(pixels, request)
    spectra = spectra / np.linalg.norm(spectra, axis=1, keepdims=True)
    draws = [draw(classes, 30, uniforms(0, index)) for index in range(20)]
    fractions = np.array([shares(nonnegative(spectra[drawn], pixels), classes[drawn]) for drawn in draws])
    return {"abundances": fractions.mean(0), "uncertainty": fractions.std(0, ddof=1)}


def mesma(pixels: Array, request: Fields) -> Fields:
    spectra, classes = library_of(pixels, request)
    class_of, gram = classes.argmax(1), spectra @ spectra.T
    levels = []
    for count in (1, 2):
        models = np.array([m for m in itertools.combinations(range(len(spectra)), count) if len(set(class_of[list(m)])) == count])
        levels.append((models, np.linalg.inv(gram[models[:, :, None], models[:, None, :]]).astype("f4")))
    abundances = np.zeros((len(pixels), classes.shape[1]))
    for first in range(0, len(pixels), BLOCK):
        block, found = pixels[first : first + BLOCK], abundances[first : first + BLOCK]
        products, energy, each = spectra.astype("f4") @ block.T, (block**2).sum(1), np.arange(len(block))
        to_beat = np.full(len(block), 0.025)
        for models, inverses in levels:
            right = products[models]
            fractions = inverses @ right
            sums = fractions.sum(1)
            valid = (fractions.min(1) >= -0.05) & (fractions.max(1) <= 1.05) & (sums >= 0.2) & (sums <= 1)
            explained = np.einsum("mkp,mkp->mp", fractions, right) * valid
            best = explained.argmax(0)
            rmse = np.sqrt(np.maximum(energy - explained[best, each], 0) / pixels.shape[1])
            wins = np.flatnonzero(valid[best, each] & (rmse < to_beat))
            found[wins] = 0
            found[wins[:, None], class_of[models[best[wins]]]] = fractions[best[wins], :, wins] / sums[best[wins], wins, None]
            to_beat[wins] = rmse[wins] - 0.007
    return {"abundances": abundances.T}


def clsunsal(pixels: Array, request: Fields) -> Fields:
    """Collaborative sparse regression by ADMM (Iordache, Bioucas-Dias and Plaza 2014), with its usual stop."""
    spectra = library_of(pixels, request)[0]
    variances, axes = np.linalg.eigh(spectra @ spectra.T)
    products = spectra.astype("f4") @ pixels.T
    sparse, multiplier = np.zeros_like(products), np.zeros_like(products)
    mu, inverse = 0.1, None
    for iteration in range(1, 1001):
        if inverse is None:
            inverse = (axes / (variances + mu) @ axes.T).astype("f4")
            fitted, inverse = inverse @ products, mu * inverse
        free = inverse @ (sparse - multiplier)
        free += fitted
        multiplier += free
        before, sparse = sparse, np.maximum(multiplier, 0)
        lengths = np.sqrt(np.einsum("ij,ij->i", sparse, sparse))[:, None]
        sparse *= np.maximum(1 - request["lambda"] / mu / (lengths + 1e-12), 0)
        multiplier -= sparse
        if iteration % 10 == 0:
            primal, dual = np.linalg.norm(free - sparse), mu * np.linalg.norm(sparse - before)
            if max(primal, dual) < 1e-4 * np.sqrt(sparse.size):
                break
            if max(primal, dual) > 10 * min(primal, dual):
                factor = 2 if primal > dual else 0.5
                mu, multiplier, inverse = mu * factor, multiplier / factor, None
    return {"abundances": sparse, "iterations": iteration}


def uncertainty(pixels: Array, request: Fields) -> Fields:
    """FCLS by block pivoting, with the pixels grouped by their free spectra, and the covariance of each group."""
    spectra = library_of(pixels, request)[0]
    count, gram, products = len(spectra), spectra @ spectra.T, (pixels @ spectra.T.astype("f4")).astype(float)
    bits = 1 << np.arange(count)
    codes, todo = np.full(len(pixels), bits.sum()), np.arange(len(pixels))
    abundances, gains = np.zeros_like(products), np.zeros_like(products)
    for _ in range(10 * count):
        todo = todo[np.argsort(codes[todo])]
        for group in np.split(todo, np.flatnonzero(np.diff(codes[todo])) + 1):
            free = codes[group[0]] & bits > 0
            inverse = np.zeros_like(gram)
            inverse[np.ix_(free, free)] = np.linalg.inv(gram[np.ix_(free, free)])
            offset = inverse.sum(0) / inverse.sum()
            covariance = inverse - np.outer(offset, inverse.sum(0))
            abundances[group], gains[group] = products[group] @ covariance + offset, np.diag(covariance)
        solved = abundances[todo]
        slopes = products[todo] - solved @ gram
        slopes -= (slopes * solved).sum(1, keepdims=True)
        flips = ((solved < 0) | (slopes > 1e-9)) @ bits
        codes[todo] ^= flips
        if not len(todo := todo[flips > 0]):
            break
    misfits = np.einsum("ij,ij->i", pixels, pixels) - ((2 * products - abundances @ gram) * abundances).sum(1)
    deviations = np.sqrt(np.abs(gains * misfits[:, None]) / (pixels.shape[1] - count))
    return {"abundances": abundances.T, "uncertainty": deviations.T}


if __name__ == "__main__":
    serve(bundles, monte_carlo, mesma, clsunsal, uncertainty)
