import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dplo
import vsw
from vsw.cuts import NONE, Cuts
from vsw.lshaped import Evaluation
from vsw.modern.cut_model import CutModel
from vsw.modern.tidying import is_as_good, tidied


def tidy(x, lower=-np.inf, upper=np.inf, units=1.0):
    return tidied(*(np.broadcast_to(np.array(one, float), len(x)) for one in (x, lower, upper, units)))


def cut(E, e, group):
    return Cuts(np.array([E], float), np.array([e], float), np.ones(1), np.array([group]), np.array([NONE]))


def test_whole_entries_and_ties_come_back():
    x = tidy([462.7979331602199, 43.000000000000846, 0.1, 3.863007317569922, 3.863007317571648, 2e-13])
    assert x[1:].tolist() == [43, 0.1, 3.8630073176, 3.8630073176, 0]


def test_a_bound_and_a_small_column_keep_their_digits():
    assert tidy([1000, 1 / 3], upper=[np.inf, 1 / 3])[1] == 1 / 3
    assert tidy([1e9, 1 / 3])[1] == 1 / 3


@given(st.lists(st.floats(1e-9, 1e18), min_size=1, max_size=5))
def test_no_entry_moves_by_more_than_its_tenth_digit(x):
    np.testing.assert_allclose(tidy(x, units=0.0), x, rtol=1.001e-10)


def test_a_point_stays_as_it_is_where_a_cut_needs_its_last_digits():
    x = np.array([1 / 3])
    rounded = tidy(x)
    assert rounded < x
    assert is_as_good(rounded, x, np.ones(1), cut([1], 1, 0), 1e-12)
    penalty = cut([1e14], 1e14 / 3, 0)
    assert not is_as_good(rounded, x, np.ones(1), cut([0], 0, 0) + penalty, 1e-12)
    assert not is_as_good(rounded, x, np.ones(1), cut([0], 0, 0) + cut([1], 1 / 3, NONE), 1e-12)


def test_the_whole_entries_of_a_networks_plan_are_exactly_whole(data):
    result = vsw.solve(vsw.draw_sample(vsw.read_smps(data / "smps" / "20term"), 10, 1))
    x = result.x[result.x > 0]
    is_nearly_whole = np.abs(x - np.round(x)) < 1e-9
    assert is_nearly_whole.any()
    assert x[is_nearly_whole].tolist() == np.round(x[is_nearly_whole]).tolist()


@pytest.mark.parametrize("is_needed", [False, True])
def test_a_faint_cut_moves_the_origin_only_when_it_is_needed(is_needed):
    model = CutModel(dplo.LP([1.0], [[1.0]], 0, 1), "dplo", np.inf)
    model.regroup(1)
    evaluation = Evaluation(np.array([1 + 1e-13]), np.ones((1, 1)), (), None, vsw.Work())
    model.add_optimality_cuts(np.ones(1), evaluation, np.ones(1), 0.0, is_needed)
    assert len(model.cuts) == is_needed
    assert (model.origin is not None) == is_needed
