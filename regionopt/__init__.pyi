# The public names. Type checkers read them here, and lazy_loader imports each when it is first used.
from . import instances as instances
from .cases.filtered import FilteredCases as FilteredCases
from .cases.incidence import close_above as close_above
from .cases.reported import ReportedCases as ReportedCases
from .constraints import (
    Apart as Apart,
    ClosedAreas as ClosedAreas,
    Constraint as Constraint,
    Contiguous as Contiguous,
    FixedRegion as FixedRegion,
    KeepWhole as KeepWhole,
    MaxBorder as MaxBorder,
    MaxChange as MaxChange,
    MaxGroupInfections as MaxGroupInfections,
    MaxInfections as MaxInfections,
    MaxPopulation as MaxPopulation,
    MaxRegions as MaxRegions,
    MaxTripLoss as MaxTripLoss,
    MinMobility as MinMobility,
    MinPopulation as MinPopulation,
    MinRegions as MinRegions,
    Row as Row,
    Together as Together,
    Within as Within,
)
from .constraints.violations import Violation as Violation
from .epidemic.parameters import Parameters as Parameters
from .formulations.certificate.params import BoundParams as BoundParams
from .formulations.milp.params import MilpParams as MilpParams
from .heuristics import (
    adaptive_regions as adaptive_regions,
    benchmark_divisions as benchmark_divisions,
    louvain as louvain,
    mobility_regions as mobility_regions,
)
from .heuristics.params import SearchParams as SearchParams
from .instances import (
    read_cases as read_cases,
    read_country as read_country,
    read_division as read_division,
    read_state as read_state,
)
from .model import (
    Bonus as Bonus,
    BorderPrice as BorderPrice,
    Change as Change,
    ChangePrice as ChangePrice,
    Country as Country,
    Division as Division,
    Evaluation as Evaluation,
    Objective as Objective,
    Outbreak as Outbreak,
    Problem as Problem,
    Spread as Spread,
    Start as Start,
    State as State,
    Term as Term,
    next_generation_matrix as next_generation_matrix,
    reproduction_number as reproduction_number,
)
from .model.cordon import cordon as cordon
from .plugin.block import DivisionBlock as DivisionBlock
from .plugin.solver import RegionoptSolver as RegionoptSolver
from .results.compaction import Compaction as Compaction
from .results.convergence import Checkpoint as Checkpoint, Convergence as Convergence
from .results.difference import Difference as Difference
from .results.load_result import SavedResult as SavedResult, load_result as load_result
from .results.losses import Losses as Losses
from .results.printable_evaluation import PrintableEvaluation as PrintableEvaluation
from .results.result import Result as Result
from .results.rivals import Rival as Rival, rival_curves as rival_curves, rivals as rivals
from .results.shadow_prices import ShadowPrice as ShadowPrice
from .solver.params import SolveParams as SolveParams
from .solver.solve import solve as solve
from .studies.compare_bounds.compare_bounds import compare_bounds as compare_bounds
from .studies.compare_bounds.result import BoundsComparison as BoundsComparison
from .studies.concentration import Concentration as Concentration, concentration as concentration
from .studies.explain.area_explanation import AreaExplanation as AreaExplanation
from .studies.explain.evaluate import evaluate as evaluate
from .studies.explain.explain import explain as explain
from .studies.explain.firmness import Firmness as Firmness
from .studies.explain.moves import Move as Move
from .studies.fit.backtest import Backtest as Backtest, backtest as backtest
from .studies.fit.fit import fit as fit
from .studies.fit.result import Fit as Fit
from .studies.frontier.frontier import frontier as frontier
from .studies.frontier.result import Frontier as Frontier
from .studies.plan import Plan as Plan, plan as plan
from .studies.sensitivity.result import Sensitivity as Sensitivity
from .studies.sensitivity.sensitivity import sensitivity as sensitivity
from .studies.simulate.result import Simulation as Simulation
from .studies.simulate.simulate import simulate as simulate
from .studies.sweep import Sweep as Sweep, sweep as sweep
from .support.errors import (
    InfeasibleError as InfeasibleError,
    InputError as InputError,
    RegionoptError as RegionoptError,
)
