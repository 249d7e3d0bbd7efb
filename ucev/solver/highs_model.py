"""A user's HiGHS model as a `Program`."""

import highspy
import numpy as np
from scipy import sparse

from ucev.errors import InputError
from ucev.solver.program import Program


def read_program(highs: highspy.Highs) -> Program:
    """A copy of the user's model, which is left as it is."""
    if not isinstance(highs, highspy.Highs):
        raise InputError(f"The model must be a highspy.Highs, not a {type(highs).__name__}.")
    lp = highs.getLp()
    if lp.sense_ != highspy.ObjSense.kMinimize:
        raise InputError("The model maximises. Negate its costs, and minimise.")
    if highs.getHessianNumNz():
        raise InputError("The model has quadratic costs. Replace them with linear pieces.")
    kinds = np.zeros(lp.num_col_, int)
    if given := lp.integrality_:
        kinds[:] = [kind.value for kind in given]
    semi = highspy.HighsVarType.kSemiContinuous.value, highspy.HighsVarType.kSemiInteger.value
    if (found := np.flatnonzero(np.isin(kinds, semi))).size:
        raise InputError(
            f"Column {found[0]} of the model is semi-continuous or semi-integer. Write it with a "
            "binary column."
        )
    stored = lp.a_matrix_
    by_column = stored.format_ == highspy.MatrixFormat.kColwise
    entries = np.array(stored.value_), np.array(stored.index_, int), np.array(stored.start_, int)
    matrix = (sparse.csc_array if by_column else sparse.csr_array)(
        entries, shape=(lp.num_row_, lp.num_col_)
    )
    cost, lower, upper = map(np.array, (lp.col_cost_, lp.col_lower_, lp.col_upper_))
    if (found := np.flatnonzero(~np.isfinite(cost))).size:
        raise InputError(f"Column {found[0]} of the model has cost {cost[found[0]]}.")
    rows = np.array(lp.row_lower_), np.array(lp.row_upper_)
    return Program(cost, lower, upper, matrix, *rows, kinds > 0, lp.offset_)
