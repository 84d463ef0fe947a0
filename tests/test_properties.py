"""Random problems against brute force. `long_run.py` checks thousands more in the same way."""

import pytest
from random_problems import KINDS, check, kind_of

# Up to twenty orders of magnitude lie between these curves' ends and their optimum.
MAY_STALL = {"roomy"}


def assert_closed(seed, result):
    allowed = {"optimal", "infeasible"} | ({"stalled"} if kind_of(seed) in MAY_STALL else set())
    assert result.status in allowed


@pytest.mark.parametrize("seed", range(4 * len(KINDS)))
def test_the_tight_master_agrees_with_brute_force(seed):
    assert_closed(seed, check(seed))


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_the_papers_master_agrees_with_brute_force(seed):
    """At an optimum of zero, the tolerance on its big-M rows can exceed the gap."""
    result = check(seed, formulation="kkt")
    if (kind_of(seed), result.status) != ("zero optimum", "stalled"):
        assert_closed(seed, result)


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_scip_agrees_with_brute_force(seed):
    pytest.importorskip("pyscipopt")
    assert_closed(seed, check(seed, solver="SCIP"))
