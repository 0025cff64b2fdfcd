import gc
import math
import signal
import threading
import weakref

import pytest

from regionopt.support.clock import Clock


def has_stopped(clock):
    assert clock.expired == clock.alarm[0]
    return clock.expired


@pytest.mark.parametrize("limit", [None, 3600])
def test_a_stop_reaches_portions_at_any_depth_and_sets_their_alarms(limit):
    clock = Clock(limit)
    portions = [clock.portion(0.5), Clock.of(clock), clock.portion(0.5).portion(0.5)]
    gc.collect()
    assert not any(map(has_stopped, [clock, *portions]))
    clock.stop()
    for stopped in [clock, *portions, clock.portion(1.0)]:
        assert has_stopped(stopped)
        assert (stopped.remaining, stopped.stop_reason()) == (0, "time limit")


def test_a_stop_reaches_neither_the_whole_nor_other_portions_nor_an_unlimited_clock():
    clock = Clock()
    stopped = clock.portion(0.5)
    others = [clock, clock.portion(0.5), stopped.unlimited()]
    stopped.stop()
    assert not any(map(has_stopped, others))


def test_a_clock_does_not_keep_its_portions_alive():
    clock = Clock()
    alarm = weakref.ref(clock.portion(0.5).alarm)
    gc.collect()
    assert alarm() is None


def test_an_interrupt_reaches_every_related_clock():
    clock = Clock()
    part = clock.portion(0.5)
    related = [clock, part, clock.unlimited()]
    part.interrupt()
    assert [other.stop_reason() for other in related] == ["interrupted"] * 3


def test_a_portion_has_its_share_of_the_time_that_is_left():
    assert Clock(40_000).portion(0.25).limit == pytest.approx(10_000, rel=0.01)
    assert Clock().portion(0.25).limit == math.inf
    assert Clock().stop_reason() == "finished"
    assert Clock().stop_reason(cut_short=True) == "time limit"


def test_the_alarm_is_set_when_the_time_runs_out_while_ringing():
    clock = Clock(0)
    earlier_threads = set(threading.enumerate())
    with clock.ringing():
        for timer in set(threading.enumerate()) - earlier_threads:
            timer.join()
    assert clock.alarm[0]


def test_the_first_ctrl_c_interrupts_and_the_second_raises():
    clock = Clock()
    with clock.catching_interrupts():
        signal.raise_signal(signal.SIGINT)
        assert clock.interrupted
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
