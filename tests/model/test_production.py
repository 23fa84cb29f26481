from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from dogfish_core import NotEstimable
from dogfish_core import model as pm


@pytest.fixture(scope="module")
def stock(toy):
    return pm.production_model(pm.project(toy.build(), toy.truth), "hook")


@given(st.floats(0, 4))
def test_per_recruit_equilibrium_equals_a_500_year_projection(appendix, f):
    biology = appendix.runs["2"].biology
    selectivity = np.tile(np.exp(-((biology.ages - 17.6) ** 2) / 80), (2, 1))
    stock, n = pm.Production(biology, selectivity, 2, 5e10), np.zeros((2, 31))
    for _ in range(500):
        mid_year = n * np.exp(-biology.natural_mortality / 2)
        caught = mid_year * (1 - np.exp(-f * selectivity))
        alive = (mid_year - caught) * np.exp(-biology.natural_mortality / 2)
        n = np.column_stack([[0.5, 0.5], alive[:, :-2], alive[:, -2:].sum(axis=1)])
    assert stock.spr(f) == pytest.approx(n[0] @ biology.maturity[0], rel=1e-9)
    assert stock.ypr_kg(f) == pytest.approx(np.sum(caught * biology.weight_kg), rel=1e-9)


def test_the_full_model_settles_at_the_production_equilibrium(toy, stock):
    stock, f = replace(stock, scales="exploitation"), 0.05
    catch = pd.DataFrame({"year": range(1990, 2490), "fleet": "hook", "catch_t": stock.yield_t(f)})
    run = pm.project(toy.build(catch, None, None, last_year=2489))
    assert_allclose(run.state.numbers[-1], stock.recruits(f) * stock.numbers_per_recruit(f), rtol=1e-6)
    assert run.ssn[-1] == pytest.approx(stock.ssn(f), rel=1e-6)


def test_reference_points_equal_the_documents_grid_search(stock):
    points = pm.reference_points(stock, largest_ssn=1e6).set_index("quantity")["value"]
    grid = stock.curves(np.arange(0, 4, 0.0025)).set_index("f")
    for name, spr in {"f_35": 0.35 * points["spr0"], "f_45": 0.45 * points["spr0"], "f_col": 1 / 3}.items():
        assert points[name] == pytest.approx((grid["spr"] - spr).abs().idxmin(), abs=0.0025)
    assert points["f_msy"] == pytest.approx(grid["yield_t"].idxmax(), abs=0.0025)
    assert points["ssn_msy"] == pytest.approx(grid["ssn"][grid["yield_t"].idxmax()], rel=0.02)
    assert points["ssn_20"] == pytest.approx(0.2 * (3 * points["spr0"] - 1) * 5e6 / 3)


def test_no_such_f_where_the_stock_cannot_replace_itself(stock):
    barren = replace(stock, alpha=1 / stock.spr(0) - 1e-9)
    points = pm.reference_points(barren, largest_ssn=1e6).set_index("quantity")
    assert set(points.loc[["f_col", "f_msy", "ssn_msy"], "status"]) == {"no such F"}
    assert points.loc["ssn_eq", "value"] == 0 and points.loc["f_35", "status"] == "ok"


def test_no_such_f_where_the_fleet_misses_the_spawners(stock):
    with pytest.raises(NotEstimable, match="no such F"):
        replace(stock, selectivity=stock.selectivity * [[0], [1]]).f_at_spr(0.35)


def test_not_meaningful_without_density_dependence(stock):
    points = pm.reference_points(replace(stock, r_asy=5e10), largest_ssn=1e6).set_index("quantity")
    assert set(points.index[points["status"] == "ok"]) == {"spr0", "f_35", "f_45", "f_col"}
    assert points.loc["f_msy", "status"] == "not meaningful" and np.isnan(points.loc["f_msy", "value"])
