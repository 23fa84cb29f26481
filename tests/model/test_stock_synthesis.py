"""The engine against Stock Synthesis's own results for West Coast spiny dogfish."""

import math
from dataclasses import replace

import pytest

import dogfish_core as dc
from dogfish_core import model as pm


@pytest.fixture(scope="module")
def folder(shared_data):
    if not (found := shared_data / "reference/ss3_models/Spinydogfish_2011").is_dir():
        pytest.skip("needs Stock Synthesis's test models in ../shared/data/reference/ss3_models")
    return found


@pytest.fixture(scope="module")
def theirs(folder):
    """Each label's value, and its standard error if it has one."""
    lines = [line.split() for line in (folder / "ss_summary.sso").read_text().splitlines()]
    return {words[0]: words[1:3] for words in lines if words}


@pytest.fixture(scope="module")
def run(folder):
    return pm.project(dc.read_ss3(folder).model())


@pytest.mark.parametrize(("ours", "label"), [("pups", "SSB"), ("recruits", "Recr")])
def test_the_stock_agrees_in_every_year(run, theirs, ours, label):
    thousands = [float(theirs[f"{label}_{year}"][0]) for year in range(1980, 2011)]
    assert (run.abundance()[ours] / 1000).tolist() == pytest.approx(thousands, rel=0.002)


def test_the_likelihoods_agree(run, theirs):
    ours = run.components().groupby("component")["value"].sum()
    assert ours["lengths"] == pytest.approx(float(theirs["Length_comp"][0]), rel=0.005)
    assert ours["sizes"] == pytest.approx(float(theirs["Mean_body_wt"][0]), abs=0.01)
    constant = len(run.model.indices) * math.log(2 * math.pi) / 2  # which Stock Synthesis leaves out
    assert ours["index"] - constant == pytest.approx(float(theirs["Survey"][0]), abs=0.01)


def test_msy_agrees(run, theirs):
    stock = pm.production_model(run, mix_years=[2010])  # the years of forecast.ss
    assert stock.pups(stock.f_msy()) / 1000 == pytest.approx(float(theirs["SSB_MSY"][0]), rel=0.01)
    assert stock.yield_t(stock.f_msy()) == pytest.approx(float(theirs["Dead_Catch_MSY"][0]), rel=0.01)


def test_a_refit_from_a_larger_stock_returns_to_the_same_r0(run, theirs):
    model, (log_r0, se) = run.model, map(float, theirs["SR_LN(R0)"])
    larger = model.settings.updated({"recruitment": {"log_r0": {"start": log_r0 + math.log(1000) + 1.5}}})
    fit = pm.fit_model(replace(model, settings=larger), starts=1)
    ours = fit.parameters().set_index("parameter").loc["log_r0"]
    assert ours["estimate"] - math.log(1000) == pytest.approx(log_r0, abs=se)
    assert ours["se"] == pytest.approx(se, rel=0.1)


def test_what_the_fit_leaves_out_is_named(run):
    notes = "\n".join(run.model.notes)
    assert [each for each in ("SPR target", "soft bounds", "yearly deviates") if each not in notes] == []
