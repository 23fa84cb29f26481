"""The model against a simulator that shares no code with it."""

import runpy

import pandas as pd
import pytest

from dogfish_core import model as pm


@pytest.fixture(scope="module")
def simulate(root):
    return runpy.run_path(str(root / "tests/simulator.py"))["stock"]


@pytest.mark.parametrize("options", [{"lengths": True}, {"kind": "survival", "recruitment_sd": 0.2}])
def test_the_projection_at_the_truth_gives_the_simulators_pups(simulate, options, without_gradient):
    stock = simulate(1, depletion=0.3, **options)
    model = pm.build_model(pm.make_settings(stock.exact).updated({"recruitment": {"bias_correction": 1}}), stock.catch)
    projected = pm.Projection(model, model.parameters.vector(stock.truth)).abundance().set_index("year")
    assert stock.depletion == pytest.approx(0.3, abs=0.001)
    assert projected.loc[stock.pups.index, "pups"].to_numpy() == pytest.approx(stock.pups.to_numpy(), rel=1e-8)


def test_a_seed_gives_one_stock(simulate):
    first, second = (simulate(2, lengths=True, fleets=2, recruitment_sd=0.3) for _ in range(2))
    for table in ("catch", "indices", "lengths"):
        pd.testing.assert_frame_equal(getattr(first, table), getattr(second, table))
