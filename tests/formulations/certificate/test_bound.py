import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.certificate import BoundParams, Certificate, certified_bound
from regionopt.support.clock import Clock
from tests.benchmarks.cases import cases
from tests.clocks import CountingClock
from tests.formulations.cases import feasible_cases
from tests.formulations.certificate.shared import optimum, random_problem
from tests.oracle import all_outcomes, random_country
from tests.reference import problem_of


def bound_for(problem, objective, constraints=(), clock=None, threads=2, known="closed"):
    incumbent = problem.evaluate(known, objective)
    rules = Rules.of(problem, constraints)
    return certified_bound(problem, objective, rules, incumbent, clock or Clock(), threads=threads)


@pytest.mark.parametrize(("harsh", "count"), [(False, 120), (True, 240)])
def test_never_below_brute_force_even_with_the_worst_incumbent(harsh, count):
    gaps = []
    for case in feasible_cases(range(count), harsh=harsh):
        worst = min(case.feasible, key=case.merit)
        best = max(case.feasible, key=case.merit)
        bound = certified_bound(case.problem, case.objective, case.rules, worst, Clock())
        assert bound.value >= best.objective, (case.constraints, case.objective)
        if best.cost > 0 and not case.constraints:
            gaps.append((bound.value - best.objective) / best.cost)
    assert len(gaps) > count / 8
    assert np.median(gaps) < 0.02


@pytest.mark.parametrize(
    "options", [{"general": True}, {"bonuses": True}, {"general": True, "bonuses": True, "harsh": True}]
)
def test_never_below_brute_force_with_any_row_or_bonus(options):
    for case in feasible_cases(range(30), **options):
        certificate = Certificate(case.problem, case.objective, case.rules)
        trivial = certificate.bound.value
        bound = certificate.refine(min(case.feasible, key=case.merit), Clock())
        best = max(map(case.merit, case.feasible))
        assert best <= bound.value <= trivial < math.inf, (case.constraints, case.bonuses)


def test_stopping_anywhere_gives_a_looser_bound_and_says_so():
    problem = random_problem(3, 6)
    objective = ro.Objective(problem.gamma_star)
    best = optimum(problem)
    clock = CountingClock(10_000)
    finished = bound_for(problem, objective, clock=clock)
    stops = [0, *np.geomspace(1, 10_000 - clock.looks - 1, 25, dtype=int)]
    stopped = [bound_for(problem, objective, clock=CountingClock(looks)) for looks in stops]
    assert all(bound.value >= finished.value >= best for bound in stopped)
    assert all("stopped early" in bound.notes[0] for bound in stopped)
    assert len({bound.value for bound in stopped}) >= 3
    assert stopped[0].value == pytest.approx(problem.open_mobility)
    assert finished.notes == ()


@pytest.mark.parametrize(
    ("parameters", "horizon", "exposed"),
    [
        ({"reproduction_number": 6, "contact_rate": 60}, 3650, 1e-200),
        ({"reproduction_number": 40, "contact_rate": 900, "latent_period": 1, "infectious_period": 1}, 900, 1),
        ({"reproduction_number": 0.01}, 2000, 50),
        ({"local_fraction": 0}, 60, 50),
        ({"local_fraction": 1}, 60, 50),
        ({"tested_fraction": 1}, 60, 50),
        ({"steps_per_day": 24}, 20, 50),
        ({}, 1, 50),
        ({}, 30, 0),
    ],
)
@pytest.mark.filterwarnings("error")
def test_extreme_epidemics(parameters, horizon, exposed):
    country = random_country(5, 4, density=0.3)
    counts = np.zeros((6, 4))
    counts[0] = country.population
    counts[:2, 0] += -exposed, exposed
    problem = ro.Problem(country, ro.State(country.ids, counts), ro.Parameters(**parameters), horizon)
    outcomes = all_outcomes(problem)
    for gamma in (0, 1e-6, 1, 1e3, 1e30):
        objective = ro.Objective(gamma)
        value = bound_for(problem, objective).value
        assert max(objective.value(mobility, infections) for _, mobility, infections in outcomes) <= value < math.inf


@pytest.fixture(scope="module")
def demo():
    return ro.Problem(ro.instances.demo(areas=120))


@pytest.fixture(scope="module")
def free_stages(demo):
    """The bound without constraints, at the root and after branching."""
    certificate = Certificate(demo, ro.Objective(demo.gamma_star), Rules.of(demo))
    return certificate.root(Clock()), certificate.refine(demo.evaluate("closed"), Clock())


@pytest.fixture(scope="module")
def free_root(free_stages):
    return free_stages[0].value


@pytest.fixture(scope="module")
def free_bound(free_stages):
    return free_stages[1].value


@pytest.mark.parametrize("rule", [ro.Within("province"), ro.KeepWhole("province")])
def test_membership_rules_tighten_it(demo, free_bound, rule):
    objective = ro.Objective(demo.gamma_star)
    ruled = bound_for(demo, objective, [rule]).value
    assert demo.evaluate("province", objective).objective <= ruled < free_bound


def test_together_and_apart_tighten_it(demo, free_bound):
    objective, (first, second, trips) = ro.Objective(demo.gamma_star), demo.country.pairs
    harm = objective.gamma * demo.linearise(np.zeros(len(trips)))[1] - demo.pair_mobility
    for rule, pair in [(ro.Together, harm.argmax()), (ro.Apart, harm.argmin())]:
        constraint = rule(demo.country.ids[first[pair]], demo.country.ids[second[pair]])
        assert bound_for(demo, objective, [constraint]).value < free_bound - abs(harm[pair]) / 4


def test_a_cap_or_a_floor_is_certified_about_as_well_as_the_trade_off_that_leads_to_it(demo):
    found = ro.solve(demo, bound=False, effort=0.3)
    slack = bound_for(demo, found.weights, known=found.division).value - found.objective + 0.002 * found.cost
    cap, floor = ro.MaxInfections(found.infections), ro.MinMobility(trips=found.mobility)
    capped = bound_for(demo, ro.Objective.most_mobility(), [cap], known=found.division).value
    floored = bound_for(demo, ro.Objective.fewest_infections(), [floor], known=found.division).value
    assert 0 <= capped - found.mobility <= slack
    assert 0 <= floored + found.infections <= slack / found.gamma


def test_notes_explain_a_wide_gap(demo):
    saturated = ro.Problem(demo.country, parameters=ro.Parameters(reproduction_number=5), horizon=90)
    (note,) = bound_for(saturated, ro.Objective(saturated.gamma_star)).notes
    assert "grow very large" in note
    (note,) = bound_for(demo, ro.Objective(demo.gamma_star), [lambda found: found.division.region_count == 120]).notes
    assert "break some of the constraints" in note


def test_the_same_value_on_one_thread_as_on_two():
    problem = ro.Problem(ro.instances.demo(areas=380), ro.Spread())
    objective = ro.Objective(problem.gamma_star)
    assert bound_for(problem, objective, threads=1) == bound_for(problem, objective, threads=2)


def test_a_root_in_a_thread_gives_the_same_bound_and_effort_a_tighter_one(demo):
    objective, rules = ro.Objective(demo.gamma_star), Rules.of(demo, [ro.MaxTripLoss(0.5)])
    known, certificate = demo.evaluate("open", objective), Certificate(demo, objective, rules, threads=1)
    assert "stopped early" in certificate.root(Clock(0)).notes[0]
    with ThreadPoolExecutor(1) as pool:
        root = pool.submit(certificate.root, Clock()).result()
    assert root == certificate.bound
    assert not root.notes
    refined = certificate.refine(known, Clock())
    assert refined == certified_bound(demo, objective, rules, known, Clock())
    assert certified_bound(demo, objective, rules, known, Clock(), effort=2).value < refined.value <= root.value


@pytest.mark.parametrize("setting", [{"max_gradient_steps": 1}, {"max_cuts": 1}, {"max_hops": 1}], ids=str)
def test_less_work_gives_a_looser_bound_that_still_holds(demo, free_root, setting):
    params = BoundParams(**setting)
    arguments = demo, ro.Objective(demo.gamma_star), Rules.of(demo)
    assert Certificate(*arguments, params=params).root(Clock()).value > free_root
    for case in feasible_cases(range(20), bonuses=True):
        bound = certified_bound(case.problem, case.objective, case.rules, case.feasible[0], Clock(), params=params)
        assert bound.value >= max(map(case.merit, case.feasible)), (case.constraints, case.bonuses)


def test_branching_follows_its_settings_and_the_gap_in_the_total_cost():
    problem = random_problem(3, 6)
    plain, rules = ro.Objective(problem.gamma_star), Rules.of(problem)
    known = problem.evaluate("closed", plain)

    def branches(objective, **settings):
        certificate = Certificate(problem, objective, rules, params=BoundParams(**settings))
        root = certificate.root(Clock()).value
        return certificate.refine(known, Clock()).value < root

    assert branches(plain)
    assert not branches(plain, max_splits=0)
    assert not branches(plain, target_gap=1)
    # A large fixed cost makes the same difference a small share of the total cost.
    assert not branches(plain.plus(ro.Bonus({("a0", "a0"): -1000 * known.cost})))


@pytest.mark.parametrize(
    "setting", [{"target_gap": 2}, {"max_splits": -1}, {"max_cuts": 0}, {"max_hops": 1.5}], ids=str
)
def test_a_setting_out_of_range_is_refused_by_name(setting):
    with pytest.raises(ro.InputError, match=f"BoundParams.{next(iter(setting))} must be"):
        BoundParams(**setting)


def test_each_kind_of_row_tightens_it(demo, free_root):
    objective, people = ro.Objective(demo.gamma_star), demo.country.population.sum()
    fewest = demo.evaluate("closed").infections_by_area.groupby(list(demo.country.group_names("province"))).sum()
    for constraints in (
        [ro.MaxPopulation(people / 4)],
        [ro.MinPopulation(people / 4)],
        [ro.MaxTripLoss(0.3)],
        [ro.MinRegions(100)],
        [ro.MaxRegions(2), ro.Contiguous()],
        [ro.MaxGroupInfections("province", (1.05 * fewest + 1).to_dict())],
    ):
        certificate = Certificate(demo, objective, Rules.of(demo, constraints))
        assert certificate.root(Clock()).value < free_root - 0.001 * (demo.open_mobility - free_root), constraints


def test_planning_gaps_are_half_of_those_that_ignore_the_constraints(data):
    table, gaps = pd.read_csv(data / "reference_planning.csv"), []
    for case in cases("planning"):
        problem = case.problem()
        certificate = Certificate(problem, ro.Objective(problem.gamma_star), Rules.of(problem, case.constraints()))
        gaps.append(1 - (problem.open_mobility - certificate.root(Clock()).value) / case.best_known_cost)
    assert min(gaps) > 0
    assert np.median(gaps) < table.gap.median() / 2


def gap_of_best_known(row, problem):
    """The certified gap of a row's best division. Only its cost is recorded, so a stand-in has that cost."""
    objective, mobility = ro.Objective(row.gamma_star * row.gamma_factor), problem.open_mobility - row.best_known_cost
    stand_in = ro.Evaluation(problem, ro.Division.closed(problem.country), mobility, 0.0, objective)
    bound = certified_bound(problem, objective, Rules.of(problem), stand_in, Clock())
    return (bound.value - stand_in.objective) / stand_in.cost


@pytest.mark.parametrize("row", range(12))
def test_reference_gaps(data, row):
    case = pd.read_csv(data / "reference.csv").iloc[row]
    gap = gap_of_best_known(case, problem_of(data / case.country, case.start))
    assert 0 <= gap <= min(case.gap_reached + 0.002, 0.015)
