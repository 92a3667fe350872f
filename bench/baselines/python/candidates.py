"""VCA and N-FINDR in NumPy, as in candidates.ts."""
import numpy as np

Array = np.ndarray
MOST_SWEEPS = 10


def views_of(X: Array, count: int) -> tuple[Array, Array]:
    """The pixels in `count` dimensions: an affine view, and the one that VCA uses at this noise level."""
    mean = X.mean(1)
    variances, axes = np.linalg.eigh(X @ X.T / X.shape[1] - np.outer(mean, mean))
    basis = np.linalg.qr(np.column_stack([axes[:, :-count:-1], mean]))[0]
    coordinates, centre = basis.T @ X, basis.T @ mean
    affine = coordinates - centre[:, None]
    affine[-1] = 3 * np.sqrt(variances.sum())
    noise = variances[:-count].sum()
    is_quiet = variances.sum() + mean @ mean - noise > noise * 10**1.5 * count
    return affine, coordinates / (centre @ coordinates) if is_quiet else affine


def farthest(view: Array, runs: Array, random: np.random.Generator) -> Array:
    """For each run (a row of pixels), the extreme pixel along a random direction normal to its vertices."""
    columns = np.concatenate([view.T[runs], random.standard_normal((len(runs), 1, len(view)))], 1)
    normals = np.linalg.qr(columns.transpose(0, 2, 1))[0][..., -1]
    return np.abs(normals.astype(view.dtype) @ view).argmax(1)


def vca(view: Array, count: int, random: np.random.Generator) -> Array:
    runs = np.empty((count, 0), int)
    for _ in view:
        runs = np.column_stack([runs, farthest(view, runs, random)])
    return runs


def nfindr(view: Array, count: int, random: np.random.Generator) -> Array:
    """The largest simplex comes first."""
    runs = vca(view, count, random)
    for _ in range(MOST_SWEEPS):
        before = runs.copy()
        for vertex in range(len(view)):
            runs[:, vertex] = farthest(view, np.delete(runs, vertex, 1), random)
        if (runs == before).all():
            break
    return runs[np.argsort(-np.linalg.slogdet(view.T[runs])[1])]


def find_candidates(X: Array, endmembers: int, runs: int) -> tuple[Array, list[int]]:
    """Φ without duplicates or negative values, and the columns at which to start."""
    random = np.random.default_rng(0)
    affine, for_vca = views_of(X, endmembers)
    chosen = np.concatenate([nfindr(affine, runs, random), vca(for_vca, runs, random)])
    distinct, columns = np.unique(chosen.ravel(), return_inverse=True)
    return np.maximum(X[:, distinct], 0), columns[:endmembers].tolist()
