"""`dc.assess` goes from tables to advice without a notebook."""

from pathlib import Path
from runpy import run_path

import pytest

import dogfish_core as dc

STOCK = run_path(str(Path(__file__).parent / "simulator.py"))["stock"](1)


@pytest.fixture(scope="module")
def assessment():
    return dc.assess(STOCK.catch, STOCK.indices, settings=STOCK.settings)


def test_it_recovers_a_simulated_stock(assessment):
    depletion = assessment.advice().headline.set_index("quantity").loc["depletion"]
    assert depletion["lower"] < STOCK.depletion < depletion["upper"]
    assert list(assessment.fits)[0] == "base"
    assert assessment.warnings == []


def test_its_review_has_every_kind_of_check(assessment):
    checks = assessment.review(jitters=2, peels=2, self_tests=2).checks
    for kind in ("largest gradient", "objective gained by jitter", "Mohn's rho of pups", "self-test", "runs test"):
        assert checks["check"].str.startswith(kind).any()


def test_files_give_what_frames_do_and_doubts_are_listed(assessment, tmp_path):
    STOCK.catch.to_csv(tmp_path / "catch.csv", index=False)
    indices = STOCK.indices.copy()
    indices.loc[len(indices)] = ["survey", 1980, 0.0, 0.2]
    again = dc.assess(tmp_path / "catch.csv", indices, settings=STOCK.settings)
    assert again.fits["base"].pups == pytest.approx(assessment.fits["base"].pups)
    assert any("1980" in warning for warning in again.warnings)


def test_settings_are_needed():
    with pytest.raises(dc.InputError, match="give settings="):
        dc.assess(STOCK.catch, STOCK.indices)
