import regionopt as ro
from regionopt.constraints import Rules
from regionopt.solver import diagnosis
from regionopt.support.clock import Clock
from tests.oracle import random_problem


def test_a_proof_keeps_its_reason_when_the_time_runs_out_just_after_it(monkeypatch):
    problem, clock, prove = random_problem(0, 14), Clock(), diagnosis.prove_infeasible

    def prove_at_the_last_moment(*arguments):
        proved = prove(*arguments)
        clock.stop()
        return proved

    monkeypatch.setattr(diagnosis, "prove_infeasible", prove_at_the_last_moment)
    rules = Rules.of(problem, [ro.Apart("a0", "a1", "a2"), ro.MaxRegions(2)])
    assert "a MILP" in str(diagnosis.proof_of_infeasibility(problem, rules, clock))
