"""Random problems against independent answers. `long_run.py` checks thousands in the same way."""

import pytest

from tests.random_models.check import check
from tests.random_models.kinds import FORMS, ILL_SCALED, KINDS, kind_of

# Far above any solve's needs: a search that never closes must fail, not hang.
TIME_LIMIT = 60


def seeds(per_kind, per_form=1):
    chosen = [
        seed
        for seed in range(per_kind * len(KINDS))
        if kind_of(seed) not in FORMS or seed < per_form * len(KINDS)
    ]
    return pytest.mark.parametrize("seed", chosen, ids=lambda seed: f"{seed}-{kind_of(seed)}")


def assert_closes(seed, may_stall=(), **options):
    result = check(seed, time_limit=TIME_LIMIT, **options)
    if not (result.status == "stalled" and kind_of(seed) in may_stall):
        assert result.status in ("optimal", "infeasible"), result.reason


@seeds(per_kind=12, per_form=2)
def test_the_default_search_agrees_with_the_independent_answer(seed):
    assert_closes(seed)


@seeds(per_kind=2)
@pytest.mark.parametrize("formulation", ["tree", "milp"])
def test_each_search_agrees_with_the_independent_answer(seed, formulation):
    assert_closes(seed, formulation=formulation)


@seeds(per_kind=1)
def test_the_papers_master_is_never_false(seed):
    """At an optimum of zero, the tolerance on its big-M rows can exceed the gap."""
    assert_closes(seed, may_stall={*ILL_SCALED, "zero optimum"}, formulation="kkt")


@seeds(per_kind=1)
def test_scip_is_never_false(seed):
    pytest.importorskip("pyscipopt")
    assert_closes(seed, may_stall=ILL_SCALED, solver="SCIP")


def test_a_late_point_that_passes_an_early_bound_by_rounding():
    assert_closes(3966)
