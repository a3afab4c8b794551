"""Screening a basis that may be singular, and mending it with row variables.

`splu` must never be the probe: it can crash on a singular matrix, and it accepts many that are nearly so.
"""

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgeqp3

from dplo.foundation.arguments import Floats, Indices
from dplo.foundation.scaling import geometric_scales
from dplo.simplex.factors import kernel_rows, sparse_lu
from dplo.simplex.matrix import DenseMatrix, Matrix

DEPENDENT = 1e-10  # a column that adds less than this share of its own size depends on the others
JITTER = 1e-13  # enough to keep a pivot from being exactly zero, and far below DEPENDENT
ROUNDS = 20  # of dropping weak pivots, before the whole kernel is given up
MOST_QR_ROWS = 1000  # beyond this a dense QR takes too long


def repaired(matrix: Matrix, basic: Indices) -> Indices:
    """A regular basis that keeps as many of these variables, in their places, as it can."""
    m, n = matrix.A.shape
    in_basis = np.zeros(n + m, dtype=bool)
    in_basis[basic] = True
    columns = np.flatnonzero(in_basis[:n])
    rows = kernel_rows(basic, m, n)
    if not len(columns):
        kept_rows = kept_columns = columns
    elif isinstance(matrix, DenseMatrix):
        kept_rows, kept_columns = _dense_core(matrix.columns(columns)[rows])
    else:
        kernel = matrix.W[:, columns][rows]
        kept_rows, kept_columns = _sparse_core(kernel.copy())
        if len(kept_rows) < len(rows) <= MOST_QR_ROWS:  # the sparse screen may discard more than it must
            kept_rows, kept_columns = _dense_core(kernel.toarray())
    if len(kept_rows) == len(rows):
        return basic
    in_basis[np.delete(columns, kept_columns)] = False
    stays = np.zeros(m, dtype=bool)
    stays[np.unique(basic, return_index=True)[1]] = True  # a variable named twice keeps its first place
    mended = basic.copy()
    mended[~(stays & in_basis[basic])] = n + np.delete(rows, kept_rows)
    return mended


def _dense_core(kernel: Floats) -> tuple[Indices, Indices]:
    """The rows and columns of a largest regular submatrix, by QR with column pivoting."""
    columns = _independent_columns(kernel)
    if len(columns) < len(kernel) and _has_regular_blocks(kernel):
        columns = np.arange(len(kernel))
    if len(columns) in (0, len(kernel)):
        return np.arange(len(columns)), columns
    return dgeqp3(kernel[:, columns].T)[1][: len(columns)] - 1, columns


def _has_regular_blocks(kernel: Floats) -> bool:
    """A chain of big Ms looks singular as a whole. But only the diagonal blocks of its block triangular form matter.

    Each is judged in the units that suit it.
    """
    from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

    partners = maximum_bipartite_matching(sparse.csr_array(kernel), perm_type="column")
    if np.any(partners < 0):
        return False
    square = kernel[:, partners]
    _, blocks = connected_components(sparse.csr_array(square), connection="strong")
    square[blocks[:, None] != blocks] = 0.0
    k = len(square)
    rows, columns = square.nonzero()
    row_scales, column_scales = geometric_scales(rows, columns, np.abs(square[rows, columns]), k, k, passes=20)
    return len(_independent_columns(square / column_scales / row_scales[:, None])) == k


def _independent_columns(kernel: Floats) -> Indices:
    triangle, order, *_ = dgeqp3(kernel / np.maximum(np.abs(kernel).max(axis=0), DEPENDENT))
    rank = np.count_nonzero(np.abs(triangle.diagonal()) > DEPENDENT)
    columns: Indices = order[:rank] - 1
    return columns


def _sparse_core(kernel: sparse.csc_array) -> tuple[Indices, Indices]:
    """The same for a large matrix. With a full matching and jittered entries, no pivot of its LU is exactly zero."""
    from scipy.sparse.csgraph import maximum_bipartite_matching

    kernel.data *= 1 + JITTER * np.random.default_rng(0).uniform(-1, 1, kernel.nnz)
    rows = np.arange(kernel.shape[0])
    columns = np.arange(kernel.shape[1])
    for _ in range(ROUNDS):
        partners = maximum_bipartite_matching(kernel[:, columns][rows].tocsr(), perm_type="row")
        is_matched = partners >= 0
        rows = rows[partners[is_matched]]
        columns = columns[is_matched]
        if not len(columns):
            break
        core = kernel[:, columns][rows]
        try:
            lu = sparse_lu(core)
        except RuntimeError:
            break
        sizes = np.maximum(abs(core).max(axis=0).toarray().ravel(), DEPENDENT)
        sound = np.abs(lu.U.diagonal())[lu.perm_c] > DEPENDENT * sizes
        if sound.all():
            return rows, columns
        rows = rows[np.isin(lu.perm_r, lu.perm_c[sound])]
        columns = columns[sound]
    return rows[:0], columns[:0]
