"""Where a rig's nodes stand on a map: at their `position`, or else where their links put them."""

from functools import lru_cache
from typing import Any

import numpy as np

from engine.core.arrays import Floats
from engine.model.rig import Rig

_PIVOTS = 40
_MOST_RELAXED = 200
_ROUNDS = 60
# No link is drawn shorter than this share of the mean pipe, so that a valve can be seen.
_SHORTEST = 0.2

Edges = tuple[tuple[int, int, float], ...]


def node_positions(rig: Rig) -> tuple[Floats, bool]:
    """`[node, axis]` in the rig's order, and whether they are the rig's own coordinates."""
    index = {name: number for number, name in enumerate(rig.nodes)}
    lengths = {name: pipe.length for name, pipe in rig.pipes.items()}
    shortest = _SHORTEST * (np.mean(list(lengths.values())) if lengths else 1.0)
    edges = tuple(
        (index[link.source], index[link.target], float(max(lengths.get(name, 0.0), shortest)))
        for name, link in rig.links.items()
    )
    given = np.array([node.position or (np.nan, np.nan) for node in rig.nodes.values()], float)
    known = ~np.isnan(given[:, 0])
    if 2 * known.sum() < len(known) or not np.ptp(given[known], axis=0).any():
        return _laid_out(len(index), edges), False
    return (given if known.all() else _filled_in(given, known, edges)), True


def _graph(count: int, edges: Edges) -> Any:
    from scipy.sparse import csr_matrix

    least: dict[tuple[int, int], float] = {}
    for source, target, length in edges:
        for pair in ((source, target), (target, source)):
            least[pair] = min(length, least.get(pair, length))
    rows, columns = np.array(list(least), dtype=np.int32).reshape(-1, 2).T
    return csr_matrix((list(least.values()), (rows, columns)), shape=(count, count))


def _filled_in(given: Floats, known: Any, edges: Edges) -> Floats:
    """Each node with no position hangs between its neighbours, nearer those with short links."""
    from scipy.sparse import diags
    from scipy.sparse.linalg import spsolve

    pull = _graph(len(given), edges).power(-1)
    centre, total = given[known].mean(axis=0), np.asarray(pull.sum(axis=1)).ravel()
    # A faint pull to the centre places what is joined to no known node.
    laplacian = (diags(total * (1 + 1e-9) + 1e-30) - pull).tocsr()[~known]
    filled = given.copy()
    load = -laplacian[:, known] @ (given[known] - centre)
    filled[~known] = centre + spsolve(laplacian[:, ~known].tocsc(), load).reshape(-1, 2)
    return filled


@lru_cache(maxsize=4)
def _laid_out(count: int, edges: Edges) -> Floats:
    """Distances on the map follow those along the pipes.

    Brandes and Pich's pivot scaling gives the shape, and stress majorisation unfolds a small one.
    """
    from scipy.sparse.csgraph import dijkstra

    small = count <= _MOST_RELAXED
    pivots = np.arange(count) if small else np.linspace(0, count - 1, _PIVOTS).astype(int)
    distances = dijkstra(_graph(count, edges), indices=pivots).T
    joined = np.isfinite(distances)
    distances = np.where(joined, distances, distances[joined].max()) / distances[joined].max()
    squares = distances**2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    places = vectors[:, :2] * np.sqrt(sizes[:2] / 2)
    if small:
        places = _relaxed(places, distances)
    return np.asarray(places * np.where(places[0] > 0, -1, 1))  # the first node is on the left


def _relaxed(places: Floats, distances: Floats) -> Floats:
    # Branches of equal length start on one spot, and a nudge lets them part.
    places = places + np.random.default_rng(0).normal(0, 1e-4, places.shape)
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    for _ in range(_ROUNDS):
        apart = places[:, None] - places[None]
        stretch = weights * distances / np.maximum(np.hypot(apart[..., 0], apart[..., 1]), 1e-12)
        wanted = weights @ places + np.einsum("ij,ijk->ik", stretch, apart)
        places = (places + wanted / weights.sum(axis=1, keepdims=True)) / 2
    return places
