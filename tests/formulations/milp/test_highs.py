import math
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from scipy.optimize import linprog

from regionopt.formulations.milp.highs import HighsModel
from regionopt.formulations.milp.linear import LinearRows
from regionopt.support.clock import Clock
from regionopt.support.errors import InputError


def market_split(rows, columns):
    """With 6 rows and 50 columns, branch and bound would take years."""
    matrix = np.random.default_rng(0).integers(0, 100, (rows, columns))
    model = HighsModel()
    half = matrix.sum(axis=1) // 2
    model.add_columns(np.zeros(columns), np.ones(columns), np.ones(columns, dtype=bool))
    model.add_rows(LinearRows.of(matrix, half, half))
    return model


def test_scaling_leaves_the_optimum_in_the_callers_units(capfd):
    rng = np.random.default_rng(1)
    units = 10.0 ** rng.integers(-3, 9, 12)
    matrix = rng.random((8, 12))
    gains = rng.random(12)
    model = HighsModel()
    model.add_columns(np.zeros(12), units, np.zeros(12, dtype=bool), units)
    model.add_rows(LinearRows.of(matrix / units, upper=2.0))
    model.maximise(1e9 * gains / units, 5.0)
    answer = model.relax(Clock())
    expected = linprog(-gains, matrix, np.full(8, 2.0), bounds=(0, 1))
    assert answer.bound == pytest.approx(5 - 1e9 * expected.fun, rel=1e-11)
    assert answer.point / units == pytest.approx(expected.x)
    assert capfd.readouterr() == ("", "")


def as_written(coefficients, lower=-math.inf, upper=math.inf, bounds=(0, math.inf), gains=(0, 1)):
    """One row over x, which has these ``bounds``, and y, which lies from 0 to 1."""
    model = HighsModel(as_written=True)
    model.add_columns(np.array([bounds[0], 0.0]), np.array([bounds[1], 1.0]), np.zeros(2, dtype=bool))
    model.add_rows(LinearRows.of([coefficients], lower, upper))
    model.maximise(np.array(gains, dtype=float))
    return model.relax(Clock())


@pytest.mark.parametrize(
    ("model", "number"),
    [
        ({"coefficients": [1e-13, 0], "lower": 1}, "1e-13"),
        ({"coefficients": [-1e-12, 1], "upper": -1}, "-1e-12"),
        ({"coefficients": [1e-13, 1], "lower": 2, "bounds": (0, 1e30)}, "1e-13"),
        ({"coefficients": [1e-13, 0], "upper": 1, "gains": (1, 0)}, "1e-13"),
        ({"coefficients": [1, 0], "lower": 1, "bounds": (0, 1e20), "gains": (1, 0)}, "1e+20"),
        ({"coefficients": [-1, 0], "lower": -1e25, "gains": (1, 0)}, "-1e+25"),
        ({"coefficients": [1, 1], "lower": 1e21}, "1e+21"),
        ({"coefficients": [1, 1], "bounds": (-math.inf, -1e22)}, "-1e+22"),
    ],
)
def test_a_number_beyond_its_range_is_named_if_the_answer_depends_on_it(model, number):
    with pytest.raises(InputError) as raised:
        as_written(**model)
    assert f" of {number}, " in str(raised.value)


def test_other_numbers_beyond_its_range_only_relax_the_model():
    assert as_written([1, 2], upper=1, bounds=(0, 1e30)).bound == pytest.approx(0.5)
    assert as_written([1e-17, 2], upper=1).bound == pytest.approx(0.5)
    assert as_written([-1e-13, 4], upper=1, bounds=(0, 1e13)).bound == pytest.approx(0.5)
    assert as_written([1e-13, 1], lower=1.5, bounds=(0, 1e13)).status == "optimal"
    assert as_written([1e-13, 1], lower=2.5, bounds=(0, 1e13)).status == "infeasible"
    assert as_written([1, 1], lower=1, gains=(1, 0)).status == "unbounded"


def test_rows_that_it_refuses_are_not_left_out_in_silence():
    with pytest.raises(RuntimeError, match="refuses the model's rows"):
        as_written([math.inf, 1], upper=1)


def test_limits_on_iterations_nodes_and_time_stop_it():
    assert market_split(6, 50).relax(Clock(), max_iterations=1).status == "stopped"
    assert market_split(6, 50).branch(Clock(), nodes=5).status == "stopped"
    assert market_split(6, 50).branch(Clock(0.1)).status == "stopped"


def test_ctrl_c_stops_it_and_is_not_lost():
    def branch_and_press():
        threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        return model.branch(clock)

    model = market_split(6, 50)
    clock = Clock(60)
    with pytest.raises(KeyboardInterrupt):
        branch_and_press()
    with clock.catching_interrupts():
        assert branch_and_press().status == "stopped"
    assert clock.interrupted
    assert clock.elapsed < clock.limit


def test_it_runs_beside_other_uses_of_highs():
    def users_own_run():
        other = highspy.Highs()
        other.silent()
        other.setOptionValue("threads", 2)
        other.addVar(0, 1)
        return other.run()

    def status(_=None):
        return market_split(1, 12).relax(Clock()).status

    assert [status(), users_own_run(), status()] == ["optimal", highspy.HighsStatus.kOk, "optimal"]
    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(status, range(12))) == {"optimal"}


def test_running_out_of_memory_is_no_ordinary_stop(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kMemoryLimit)
    with pytest.raises(MemoryError, match="HiGHS"):
        market_split(1, 4).relax(Clock())
