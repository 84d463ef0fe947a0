"""The benchmark's peers must solve the same problems as IOA, and its figures must be right."""

import numpy as np
import pandas as pd
import pytest

from ioa.cli import main
from ioa.experiments import read_benchmark
from ioa.experiments.benchmark import knapsack, peers, summary
from ioa.experiments.cases import select
from ioa.facility import Costs, generate, solve_network

COSTS = [Costs(1, production_weight=10), Costs(2, economic_point=0.75), Costs(3, fixed_weight=10)]


@pytest.mark.parametrize("costs", COSTS)
def test_the_peers_agree_with_ioa(costs):
    network = generate("1a", 2, sites=3, customers=20)
    result = solve_network(network, costs).result
    piecewise = peers.solve_piecewise(network, costs, 1e-4, 60)
    assert piecewise["status"] == "unproven" and "bound" not in piecewise
    assert result.bound <= piecewise["objective"] <= 1.002 * result.objective
    pytest.importorskip("pyscipopt")
    scip = peers.solve_with_scip(network, costs, 1e-4, 60)
    assert scip["status"] == "optimal"
    assert scip["objective"] == pytest.approx(result.objective, rel=1e-4)
    assert scip["bound"] == pytest.approx(result.objective, rel=1.1e-4)


def test_both_knapsack_models_agree_with_a_grid():
    height, steepness, midpoint, budget = knapsack.draw(3, 0)
    x, y = np.meshgrid(*2 * [np.linspace(0, budget, 600)])
    spent = np.stack([x, y, budget - x - y], axis=-1)[x + y <= budget].clip(0, knapsack.MOST)
    best = (height / (1 + np.exp(-steepness * (spent - midpoint)))).sum(axis=1).max()
    assert knapsack.solve_with_ioa(3, 0, 1e-4, 60)["objective"] == pytest.approx(best, rel=2e-4)
    pytest.importorskip("pyscipopt")
    assert knapsack.solve_with_scip(3, 0, 1e-4, 60)["objective"] == pytest.approx(best, rel=2e-4)


def test_an_unfinished_solve_counts_as_the_time_limit():
    odd, even = (case.columns() for case in select(["p1", "p2"], [1], ["base"]))
    table = pd.DataFrame(
        [
            odd | {"method": "tight", "status": "optimal", "seconds": 1, "objective": 100},
            odd | {"method": "scip", "status": "optimal", "seconds": 3, "objective": 101},
            even | {"method": "tight", "status": "optimal", "seconds": 5, "objective": 100},
            even | {"method": "scip", "status": "failed", "seconds": np.nan, "objective": np.nan},
        ]
    )
    table.attrs["settings"] = {"time_limit": 60}
    scip = summary.compare(table).loc["scip"]
    assert list(scip) == pytest.approx([2, 1, 1, 31.5, 60, 6, 1])
    assert summary.compare(summary.halves(table)["even"]).loc["scip", "times_tight"] == (
        pytest.approx(12)
    )


def test_the_command_resumes_by_case_and_method(tmp_path, capsys):
    command = ["experiments", "benchmark", "peers", "--out", str(tmp_path)]
    command += ["--instances", "set1a-2x6", "--sample", "2"]
    assert main([*command, "--methods", "tight", "kkt", "piecewise"]) == 0
    assert "times_tight" in capsys.readouterr().out
    path = tmp_path / "peers.csv"
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:-1]))
    assert main([*command, "--methods", "tight", "kkt"]) == 0
    assert sorted(path.read_text().splitlines(keepends=True)) == sorted(lines[:-1])
    assert read_benchmark("peers", tmp_path).attrs["settings"]["time_limit"] == 60
    assert main([*command, "--methods", "tight", "--time-limit", "5"]) == 2
