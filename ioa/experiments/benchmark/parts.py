"""What each part of the benchmark solves, and with which methods."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ioa.errors import InputError
from ioa.experiments import cases
from ioa.experiments.benchmark import knapsack, peers
from ioa.experiments.journal import Journal
from ioa.experiments.machine import peak_megabytes
from ioa.experiments.sweep import OUTCOME, Settings, complete, outcome
from ioa.experiments.workers import Job, Row, run_locally
from ioa.facility import Costs, Network, solve_network
from ioa.facility.costs import production_curve
from ioa.search.ingredients import Ingredients, without

SEED = 0
GAP = 1e-4
NETWORK_SIZES = ((10, 45), (20, 90), (30, 135), (50, 225), (70, 315), (100, 450))
KNAPSACK_SIZES = (100, 1000)


@dataclass(frozen=True)
class Method:
    """`solve` takes a problem's arguments, the gap and the time limit."""

    solve: Callable[..., Row]
    description: str


@dataclass(frozen=True)
class Part:
    """With `memory`, each solve gets a new process, whose peak is recorded."""

    description: str
    methods: dict[str, Method]
    time_limit: float
    sample: int
    memory: bool = False


def _ioa(formulation: str, network: Network, costs: Costs, gap: float, time_limit: float) -> Row:
    production_curve.cache_clear()  # No method may profit from the solve before it.
    plan = solve_network(network, costs, formulation=formulation, gap=gap, time_limit=time_limit)
    return outcome(plan.result)


def _without(ingredient: str, *arguments: object) -> Row:
    with without(ingredient):
        return TIGHT.solve(*arguments)


def _with_memory(work: Callable[[], Row]) -> Row:
    return work() | {"peak_mb": round(peak_megabytes(), 1)}


TIGHT = Method(partial(_ioa, "tight"), "IOA with the tight master, on HiGHS")


def _part(name: str) -> Part:
    if name == "peers":
        methods = {
            "tight": TIGHT,
            "kkt": Method(partial(_ioa, "kkt"), "IOA with the paper's KKT master, on HiGHS"),
            "scip": Method(peers.solve_with_scip, "the whole MINLP, on SCIP with its defaults"),
            "piecewise": Method(
                peers.solve_piecewise,
                f"one MILP with {2 * peers.SEGMENTS} fixed segments a site, on HiGHS with its "
                "defaults",
            ),
        }
        return Part("A random sample of the cases.", methods, time_limit=60, sample=36)
    if name == "ablation":
        methods = {"tight": TIGHT} | {
            f"without_{field.name}": Method(partial(_without, field.name), f"{field.name} is off")
            for field in fields(Ingredients)
        }
        return Part("A random sample of the cases.", methods, time_limit=10, sample=36)
    if name == "growth":
        words = "Generated networks of set 2, function 2, base case."
        return Part(words, {"tight": TIGHT}, time_limit=120, sample=3, memory=True)
    methods = {
        "tight": Method(knapsack.solve_with_ioa, TIGHT.description),
        "scip": Method(knapsack.solve_with_scip, "the whole NLP, on SCIP with its defaults"),
    }
    return Part(knapsack.DESCRIPTION, methods, time_limit=60, sample=1, memory=True)


def _problems(
    name: str, sample: int, instances: Sequence[str] | None
) -> tuple[list[tuple[Row, tuple]], dict[str, Network]]:
    """Each problem's key and arguments. For growth and knapsack, `sample` counts seeds a size."""
    if instances and name in ("growth", "knapsack"):
        raise InputError(f"{name} generates its own problems; leave --instances out")
    seeds = range(SEED, SEED + sample)
    if name == "knapsack":
        return [({"items": n, "seed": s}, (n, s)) for n in KNAPSACK_SIZES for s in seeds], {}
    if name == "growth":
        names = [f"set2-seed{seed}-{n}x{m}" for n, m in NETWORK_SIZES for seed in seeds]
        chosen = cases.select(names, [2], ["base"])
    else:
        # A larger sample extends a smaller one.
        every = cases.select(instances or cases.PAPER_INSTANCES)
        chosen = [every[k] for k in np.random.RandomState(SEED).permutation(len(every))[:sample]]
    networks = cases.load_networks(chosen)
    problems = []
    for case in chosen:
        network = networks[case.instance]
        own_rules = network.curves or network.status or network.economic_point is not None
        if name == "peers" and (own_rules or np.isinf(network.unit_cost).any()):
            raise InputError(
                f"{case.instance} has curves, statuses, economic points or forbidden lanes, which "
                "the peers' models lack; use 'ioa experiments run' for it"
            )
        sites, customers = network.unit_cost.shape
        key = case.columns() | {"sites": sites, "customers": customers}
        problems.append((key, (network, case.costs)))
    return problems, networks


def run(
    name: str,
    folder: Path,
    processes: int,
    *,
    time_limit: float | None = None,
    methods: Sequence[str] | None = None,
    sample: int | None = None,
    instances: Sequence[str] | None = None,
) -> Counter[str]:
    """Add to ``folder/name.csv`` the solves that it lacks, a case's methods side by side."""
    part = _part(name)
    limit = Settings(time_limit=part.time_limit if time_limit is None else time_limit).time_limit
    methods = list(dict.fromkeys(methods or part.methods))
    if unknown := [method for method in methods if method not in part.methods]:
        raise InputError(f"{name} has no method {unknown[0]!r}; use {', '.join(part.methods)}")
    if "scip" in methods and not find_spec("pyscipopt"):
        raise InputError("SCIP is missing; install the extra ioa-book[scip], or choose --methods")
    problems, networks = _problems(name, sample or part.sample, instances)
    jobs = []
    for key, arguments in problems:
        for method in methods:
            work = partial(part.methods[method].solve, *arguments, GAP, limit)
            work = partial(_with_memory, work) if part.memory else work
            jobs.append(Job(key | {"method": method}, work, limit))
    settings = {
        "problems": part.description,
        "seed": SEED,
        "gap": GAP,
        "time_limit": limit,
        "jobs": processes,
        "methods": {label: method.description for label, method in part.methods.items()},
    }
    key_columns = list(jobs[0].key)
    columns = [*key_columns, *OUTCOME, *["peak_mb"] * part.memory]
    marks = {instance: cases.fingerprint(network) for instance, network in networks.items()}
    journal = Journal(folder / f"{name}.csv", columns, key_columns, settings, marks)
    return complete(journal, jobs, partial(run_locally, processes=processes, fresh=part.memory))
