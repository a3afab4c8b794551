"""Machine files of every version, against the seconds that the releases which wrote them gave."""

import warnings
from pathlib import Path

import pytest

import vsw
from sequent_sim import Machine, simulate

STORED = Path(__file__).parents[2] / "stored"
SECONDS = {  # of trace-1.npz and of trace-2.npz
    "machine-1.toml": (165.774709971, 87.5032529215),
    "machine-2.toml": (0.295721923301, 0.194664704643),
    "machine-2-balance.toml": (180.515723838, 109.085111852),
    "machine-2-by-kind.toml": (461.668091042, 356.969530099),
    "machine-2-host.toml": (65.95966, 60.72239),
}


@pytest.fixture(scope="module")
def traces():
    with warnings.catch_warnings(action="ignore"):  # the first lacks the sizes of its LUs
        return [vsw.Trace.load(STORED / name) for name in ("trace-1.npz", "trace-2.npz")]


@pytest.mark.parametrize("name", SECONDS)
def test_a_stored_machine_gives_the_seconds_that_it_gave_and_can_be_saved_again(name, traces, tmp_path):
    machine = Machine.load(STORED / name)
    assert [simulate(trace, machine).overall_parallel_s for trace in traces] == pytest.approx(SECONDS[name], rel=1e-10)
    machine.save(tmp_path / name)
    assert Machine.load(tmp_path / name) == machine


def test_the_balance_of_version_2_is_todays():
    assert Machine.load(STORED / "machine-2-balance.toml") == Machine.load()


def test_version_1_gets_its_errors_and_loses_them_with_a_change():
    machine = Machine.load(STORED / "machine-1.toml")
    assert (machine.time_error, machine.replace(fork=1).time_error) == (0.163, 0)


def test_version_3_opens():
    machine = Machine.load(STORED / "machine-3.toml")
    assert (machine.name, machine.pivots_weight, machine.speeds) == ("A cluster", 2, (1, 0.5))
    assert (machine.per_lp, machine.per_pivot, machine.per_master) == (1e-4, 1e-5, 1e-3)
