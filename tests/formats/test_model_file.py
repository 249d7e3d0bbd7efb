"""MPS and LP files whose writer may mean something else than HiGHS reads."""

import highspy
import pytest

from tests.formats.forms import saved
from ucev import InputError
from ucev.formats.systems.model_file import read_model

MPS = "ROWS\n N obj\n L cap\nCOLUMNS\n x obj 1 cap 1\nRHS\n R cap 2\nENDATA\n"


@pytest.mark.parametrize("head", ["NAME m MAX", "* original model was maximizing\nNAME m"])
def test_a_remark_on_a_maximum_is_pointed_out(tmp_path, head):
    with pytest.warns(UserWarning, match="is minimised, though it says"):
        read_model(saved(tmp_path, f"{head}\n{MPS}", "m.mps"))
    mended = read_model(saved(tmp_path, f"{head}\nOBJSENSE MAX\n{MPS}", "m.mps"))
    assert mended.getLp().sense_ == highspy.ObjSense.kMaximize


def test_brackets_around_a_sum_make_no_new_columns(tmp_path):
    text = "Minimize\n obj: x(1) + y\nSubject To\n c: {} >= 2\nEnd\n"
    assert read_model(saved(tmp_path, text.format("2 x(1) + 2 y"), "m.lp")).getNumCol() == 2
    for terms in ("2 (y + x(1))", "2 (x(1) + y)"):
        with pytest.raises(InputError, match="Multiply them out"):
            read_model(saved(tmp_path, text.format(terms), "m.lp"))
