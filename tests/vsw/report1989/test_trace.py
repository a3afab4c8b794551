import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import vsw

pytestmark = pytest.mark.filterwarnings("ignore:.*so they are estimated")

STORED = Path(__file__).parents[2] / "stored" / "trace-1.npz"


@pytest.fixture(scope="module")
def trace():
    return vsw.solve(vsw.generate("i", 27), method="1989", nprocs=4, shares="cyclic", order="serpentine").trace


def test_a_trace_survives_a_file(trace, tmp_path):
    trace.save(tmp_path / "run.trace")
    loaded = vsw.Trace.load(tmp_path / "run.trace")
    assert loaded.lu_entries.shape == trace.work.shape
    np.testing.assert_equal(vars(loaded), vars(replace(trace, checksums=None, seconds=None)))


def test_the_first_version_still_opens():
    with pytest.warns(vsw.InputWarning, match="trace-1.npz: .* estimated"):
        stored = vsw.Trace.load(STORED)
    assert (stored.pivots.shape, stored.pivots.sum(), stored.recourse) == ((5, 8), 372, (10, 15, 60))
    assert stored.lu_estimated and stored.options.master_start == "memory"
    # The estimates by which this file has always been priced.
    assert (np.unique(stored.lu_entries).tolist(), stored.master_lu_entries.tolist()) == (
        [44],
        [712, 753, 794, 835, 876],
    )


def test_estimated_lu_sizes_stay_marked_when_saved_again(tmp_path):
    stored = vsw.Trace.load(STORED)
    stored.save(tmp_path / "again.trace")
    np.testing.assert_equal(vars(vsw.Trace.load(tmp_path / "again.trace")), vars(stored))


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(("start", "master_start"), [("scratch", "scratch"), ("disk", "disk"), ("memory+lu", "memory")])
def test_in_an_old_file_the_master_followed_the_shares_start(tmp_path, version, start, master_start):
    arrays = dict(np.load(STORED.with_name(f"trace-{version}.npz")))
    header = json.loads(arrays.pop("header").item())
    header["options"]["start"] = start
    np.savez(tmp_path / "old.npz", header=np.array(json.dumps(header)), **arrays)
    assert vsw.Trace.load(tmp_path / "old.npz").options.master_start == master_start


def test_the_second_version_still_opens():
    stored = vsw.Trace.load(STORED.with_name("trace-2.npz"))
    assert (stored.pivots.sum(), stored.lu_entries.sum()) == (241, 618)
    assert stored.master_lu_entries.tolist() == [703, 686, 706]


def test_the_third_version_still_opens():
    stored = vsw.Trace.load(STORED.with_name("trace-3.npz"))
    assert (stored.pivots.sum(), stored.rescues, stored.lu_estimated) == (0, 2, False)
    assert (stored.options.start, stored.options.master_start) == ("scratch", "memory")


def test_neighbours_in_serpentine_order_differ_by_one_step():
    trace = vsw.solve(vsw.generate("i", 27), method="1989", nprocs=1, order="serpentine").trace
    steps = np.abs(np.diff(np.unravel_index(trace.order, (3, 3, 3))))
    assert steps.sum(axis=0).tolist() == [1] * 26


def test_a_flipped_byte_or_a_cut_anywhere_is_refused_or_harmless(tmp_path):
    whole, path = STORED.read_bytes(), tmp_path / "damaged.npz"
    work = vsw.Trace.load(STORED).work
    refusals = []
    for place in range(0, len(whole), 3):
        flipped = bytes([whole[place] ^ (1 << place % 8)])
        for content in whole[:place], whole[:place] + flipped + whole[place + 1 :]:
            path.write_bytes(content)
            try:
                assert np.array_equal(vsw.Trace.load(path).work, work)
            except vsw.InputError as error:
                refusals.append(str(error))
    assert len(refusals) > len(whole) / 2
    assert all("damaged.npz" in refusal for refusal in refusals)


def test_the_first_lp_of_each_share_starts_from_scratch(trace):
    assert np.flatnonzero(trace.from_scratch).tolist() == sorted(trace.order[[0, 7, 14, 21]])
    assert np.flatnonzero(trace.master_from_scratch).tolist() == [0]
    cold = replace(trace, options=replace(trace.options, start="scratch"))
    assert cold.from_scratch.all()
    assert np.flatnonzero(cold.master_from_scratch).tolist() == [0]
    assert replace(trace, options=replace(trace.options, master_start="scratch")).master_from_scratch.all()


def test_foreign_and_inconsistent_files_are_refused(trace, tmp_path):
    np.savez(tmp_path / "pickled.npz", header=np.array([{"format": "vsw trace"}], dtype=object))
    replace(trace, order=trace.order[1:]).save(tmp_path / "short.npz")
    for name, words in ("pickled.npz", "not a trace"), ("short.npz", "disagree"), ("absent.npz", "cannot read"):
        with pytest.raises(vsw.InputError, match=words):
            vsw.Trace.load(tmp_path / name)
