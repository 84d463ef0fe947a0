"""A separable model as plain data, which ioa and SCIP each solve from the same description."""

import json
import math
import time
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

import ioa
from ioa.curves.curve_array import CurveArray
from ioa.errors import InputError
from ioa.experiments.benchmark.formulas import as_function
from ioa.experiments.benchmark.peers import run_scip
from ioa.experiments.sweep import outcome
from ioa.experiments.workers import Row
from ioa_core import Array

Weights = list[tuple[int, float]]  # Pairs of a variable's index and its coefficient.


@dataclass(frozen=True)
class Term:
    function: str  # A formula in z.
    argument: Weights
    interval: tuple[float | None, float | None] = (None, None)


@dataclass(frozen=True)
class Sum:
    """constant + linear + the curves. As a constraint, it is compared with 0 by its `sense`."""

    linear: Weights = field(default_factory=list)
    curves: list[Term] = field(default_factory=list)
    constant: float = 0.0
    sense: str = "<="

    def value(self, x: Array) -> float:
        def total(weights: Weights) -> float:
            return sum(weight * x[k] for k, weight in weights)

        curves = (as_function(term.function, np)(total(term.argument)) for term in self.curves)
        return self.constant + total(self.linear) + sum(curves)


@dataclass(frozen=True)
class Separable:
    name: str
    sense: str  # "min" or "max".
    lower: Array
    upper: Array
    objective: Sum
    constraints: list[Sum]
    integer: list[int] = field(default_factory=list)
    best: float = np.nan  # The best value known from elsewhere.


def read_minlplib(path: Path) -> Separable:
    """One instance, in the layout that the command-line page describes."""

    def row(given: dict[str, Any]) -> Sum:
        curves = [
            Term(each["function"], each["argument"], (*(each["interval"] or (None, None)),))
            for each in given["curves"]
        ]
        return Sum(given["linear"], curves, given["constant"], given.get("sense", "<="))

    try:
        data = json.loads(path.read_text(encoding="utf-8"))
        return Separable(
            name=path.stem,
            sense=data["sense"],
            lower=np.array([-np.inf if end is None else end for end in data["lower"]], float),
            upper=np.array([np.inf if end is None else end for end in data["upper"]], float),
            objective=row(data["objective"]),
            constraints=[*map(row, data["constraints"])],
            integer=data["integer"],
            best=float(data["best"]),
        )
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is not a separable instance in JSON ({error!r})") from None


def as_problem(model: Separable) -> tuple[cp.Problem, cp.Variable]:
    count, rows = len(model.lower), [model.objective, *model.constraints]
    integer = (np.array(model.integer),) if model.integer else False
    x = cp.Variable(count, bounds=[model.lower, model.upper], integer=integer, name="x")
    totals = _matrix([row.linear for row in rows], count) @ x
    totals += np.array([row.constant for row in rows])
    if terms := [term for row in rows for term in row.curves]:
        curve = cache(lambda formula, ends: ioa.Curve(as_function(formula, np), *ends))
        curves = CurveArray(np.array([curve(t.function, t.interval) for t in terms], dtype=object))
        owner = np.repeat(np.arange(len(rows)), [len(row.curves) for row in rows])
        added = sp.csr_array(
            (np.ones(len(terms)), (owner, range(len(terms)))), (len(rows), len(terms))
        )
        totals += added @ curves(_matrix([term.argument for term in terms], count) @ x)
    senses = np.array(["", *(row.sense for row in model.constraints)])
    constraints = [
        compare(totals[np.flatnonzero(senses == sense)], 0)
        for sense, compare in _COMPARISONS.items()
        if sense in senses
    ]
    goal = cp.Minimize if model.sense == "min" else cp.Maximize
    return cp.Problem(goal(totals[0]), constraints), x


def solve_with_ioa(model: Separable, gap: float, time_limit: float) -> Row:
    start = time.perf_counter()
    problem, _ = as_problem(model)
    left = max(0.0, time_limit - (time.perf_counter() - start))
    result = ioa.solve(problem, gap=gap, time_limit=left)
    return outcome(result) | {"seconds": round(time.perf_counter() - start, 4)}


def solve_with_scip(model: Separable, gap: float, time_limit: float) -> Row:
    import pyscipopt
    from pyscipopt import quicksum

    library = SimpleNamespace(
        **{name: getattr(pyscipopt, name) for name in ("exp", "log", "sqrt", "sin", "cos")},
        log10=lambda z: pyscipopt.log(z) / math.log(10),
        abs=abs,
    )
    start, scip = time.perf_counter(), pyscipopt.Model()
    add = partial(scip.addVar, lb=None)
    kinds = np.where(np.isin(np.arange(len(model.lower)), model.integer), "I", "C")
    x = [add(vtype=k, lb=a, ub=b) for k, a, b in zip(kinds, model.lower, model.upper, strict=True)]

    def expression(row: Sum) -> Any:
        total = quicksum(weight * x[k] for k, weight in row.linear) + row.constant
        for term in row.curves:
            z = x[term.argument[0][0]]
            if [weight for _, weight in term.argument] != [1]:
                z = add(lb=term.interval[0], ub=term.interval[1])
                scip.addCons(z == quicksum(weight * x[k] for k, weight in term.argument))
            total = total + as_function(term.function, library)(z)
        return total

    for row in model.constraints:
        scip.addCons(_COMPARISONS[row.sense](expression(row), 0))
    goal = add()  # SCIP's objective must be linear.
    scip.addCons(
        _COMPARISONS["<=" if model.sense == "min" else ">="](expression(model.objective), goal)
    )
    scip.setObjective(goal, "minimize" if model.sense == "min" else "maximize")
    row_of_results = run_scip(scip, gap, time_limit, start)
    if scip.getNSols():
        row_of_results |= {"objective": scip.getObjVal(), "gap": scip.getGap()}
    return row_of_results


_COMPARISONS = {"<=": lambda a, b: a <= b, ">=": lambda a, b: a >= b, "==": lambda a, b: a == b}


def _matrix(rows: list[Weights], count: int) -> sp.csr_array:
    entries = np.reshape([(i, k, w) for i, row in enumerate(rows) for k, w in row], (-1, 3))
    row, column = entries[:, :2].T.astype(int)
    return sp.csr_array((entries[:, 2], (row, column)), (len(rows), count))
