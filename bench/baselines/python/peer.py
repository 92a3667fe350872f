"""Runs and times a Python peer for `npm run bench`.

Each line of stdin is a JSON request, answered by a line on stdout. Arrays travel as files in the folder given.
"""
import json
import sys
import time
import warnings
from pathlib import Path
from typing import Any, Callable

import numpy as np
import scipy
import sklearn
from scipy.optimize import nnls
from sklearn.decomposition import NMF
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_info, threadpool_limits

import dense
import reduced
from candidates import find_candidates

Array = np.ndarray
Fields = dict[str, Any]
Task = Callable[[Array, Fields], Fields]
FOLDER = Path(sys.argv[1])
PROBE_PIXELS = 400
FORMS = {"dense": dense.solve, "reduced": reduced.solve}


def describe(_pixels: Array, _request: Fields) -> Fields:
    libraries = [entry for entry in threadpool_info() if entry["user_api"] == "blas"]
    blas = [f"{entry['internal_api']} {entry['version']}, kernel {entry.get('architecture')}" for entry in libraries]
    return {"numpy": np.__version__, "scipy": scipy.__version__, "sklearn": sklearn.__version__, "blas": blas}


def shaped(solution: dense.Solution, scale: float) -> Fields:
    brightness = solution.abundances.sum(0)
    return {
        "endmembers": solution.endmembers.T * scale,
        "abundances": solution.abundances / brightness,
        "brightness": brightness,
        "costHistory": solution.costs,
        "loopMs": solution.loop_ms,
    }


def stvmlu_from_start(pixels: Array, request: Fields) -> Fields:
    """In double precision, from the core's own start."""
    scale = request["scale"]
    X = np.divide(pixels.T, scale, order="C", dtype=float)
    Phi = np.reshape(request["candidates"], (-1, len(X))).T / scale
    return shaped(FORMS[request["form"]](X, request["width"], Phi, request["start"], request["settings"]), scale)


def stvmlu(pixels: Array, request: Fields) -> Fields:
    probes = pixels[np.arange(PROBE_PIXELS) * len(pixels) // PROBE_PIXELS]
    scale = 2 * float(np.quantile(np.sqrt((probes**2).mean(1)), 0.95))
    X = np.divide(pixels.T, scale, order="C")
    Phi, start = find_candidates(X, request["endmembers"], request["settings"]["candidateRuns"])
    return shaped(FORMS[request["form"]](X, request["width"], Phi, start, request["settings"]), scale)


def sklearn_nmf(pixels: Array, request: Fields) -> Fields:
    model = NMF(request["endmembers"], random_state=0)
    model.fit_transform(pixels)
    residual = float(model.reconstruction_err_) / pixels.size**0.5
    return {"endmembers": model.components_, "iterations": model.n_iter_, "residual": residual}


def scipy_nnls(pixels: Array, request: Fields) -> Fields:
    spectra = np.asfortranarray(np.reshape(request["spectra"], (-1, pixels.shape[1])).T)
    return {"abundances": np.array([nnls(spectra, pixel)[0] for pixel in pixels.astype(float)]).T}


def answer(task: Task, request: Fields) -> Fields:
    pixels = np.fromfile(FOLDER / "pixels", np.float32).reshape(-1, request["bands"])
    if request["task"] == "sklearn_nmf":
        pixels = np.maximum(pixels, 0)  # it refuses negative values
    with threadpool_limits(request["threads"]):
        began = time.perf_counter()
        fields = task(pixels, request)
        fields["ms"] = 1000 * (time.perf_counter() - began)
    arrays = [name for name, value in fields.items() if isinstance(value, np.ndarray)]
    for name in arrays:
        fields.pop(name).astype(float).tofile(FOLDER / name)
    return {"fields": fields, "arrays": arrays}


def serve(*tasks: Task) -> None:
    by_name = {task.__name__: task for task in (describe, *tasks)}
    for request in map(json.loads, sys.stdin):
        print(json.dumps(answer(by_name[request["task"]], request)), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ConvergenceWarning)
    serve(stvmlu_from_start, stvmlu, sklearn_nmf, scipy_nnls)
