"""Saved starts: they help only the problem that they were saved for, and give every processor the same answer."""

import json
import os
import platform
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from dogfish_core import InputError
from dogfish_core import model as pm
from dogfish_core.model import checking as dx
from dogfish_core.model.fitting.saved import SavedStart, fingerprint, saved_starts_text
from dogfish_core.studies import canada

OLDEST_PROCESSOR = {
    "XLA_FLAGS": "--xla_cpu_max_isa=SSE4_2",
    "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL AVX512_SPR",
    "OPENBLAS_CORETYPE": "Nehalem",
}
REFIT = """
import json, sys
from dogfish_core import model as pm
record, text, starts = json.load(sys.stdin)
fit = pm.fit_model(pm.fit_from_record(record).model, starts, 2007, saved=pm.saved_starts(text))
print(json.dumps(pm.fit_to_record(fit)))
"""


def saved_from(fit, starts=4, seed=1):
    estimates = tuple(fit.theta[fit.model.parameters.free].tolist())
    entry = SavedStart(fingerprint(fit.model), fit.objective, starts, seed, estimates, (fit.objective,) * 7)
    return pm.saved_starts(saved_starts_text([entry]))


@pytest.fixture(scope="module")
def shipped(root):
    return (root / "data/settings/saved_starts.json").read_text(encoding="utf-8")


def test_only_the_search_that_was_saved_is_shortened(toy_fit):
    saved = saved_from(toy_fit)
    short, longer, reseeded = (pm.fit_model(toy_fit.model, *how, saved=saved) for how in [(4, 1), (5, 1), (4, 2)])
    assert [(fit.saved_search, len(fit.start_objectives)) for fit in (short, longer, reseeded)] == [
        (True, 7),
        (False, 5),
        (False, 4),
    ]
    assert_allclose(short.theta, toy_fit.theta, atol=1e-8)
    assert (
        "7 of 7 did in the saved search" in dx.verdict(pm.fit_from_record(pm.fit_to_record(short)))["remedy"].iloc[-1]
    )


def test_a_better_minimum_beats_the_saved_one(toy_fit):
    theta = toy_fit.theta + 0.05 * toy_fit.model.parameters.free
    value = pm.Projection(toy_fit.model, theta).components()["value"].sum()
    saved = saved_from(replace(toy_fit, theta=theta, objective=value))
    fit = pm.fit_model(toy_fit.model, 4, saved=saved)
    assert fit.saved_search and fit.objective == pytest.approx(toy_fit.objective, abs=1e-6)


def test_other_data_bounds_or_fixed_values_get_the_full_search(toy, toy_fit):
    saved, data = saved_from(toy_fit), toy.sampled(1)
    assert saved.find(toy.build(**data), 4, 1)
    changes = [{"n1": {"upper": 1e9}}, {"alpha": 3.01}, {"exploitation_limit": 0.6}, {"leave_out": ["fall"]}]
    others = [toy.build(**toy.sampled(2)), dx.mask(toy_fit.model, data_to=2013)]
    for model in [*others, *(toy.build(**data, **change) for change in changes)]:
        assert saved.find(model, 4, 1) is None
    assert_array_equal(pm.fit_model(others[0], 4, saved=saved).theta, pm.fit_model(others[0], 4).theta)


@pytest.mark.parametrize(
    "text", ["", "[]", '{"format_version": 3, "minima": []}', '{"format_version": 1, "minima": [{}]}']
)
def test_a_damaged_file_is_refused(text):
    with pytest.raises(InputError, match="my.json is not a file of saved starts"):
        pm.saved_starts(text, "my.json")


@pytest.mark.parametrize("run", "123456")
def test_each_run_has_a_saved_start_under_the_next_ages_mortality(appendix, shipped, run):
    saved, default = pm.saved_starts(shipped), appendix.build(run)
    entry = saved.find(default.updated({"biology": {"mortality_age": "next"}}), 1, 2007)
    assert entry, "the data or the model changed; run benchmarks/save_starts.py"
    assert (entry.starts, entry.seed) == (1, 2007) and entry != saved.find(default, 1, 2007)


@pytest.mark.parametrize("next_age", [False, True])
@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="limits an x86 instruction set")
@pytest.mark.slow
def test_model_5_is_the_same_on_the_oldest_processor(appendix, shipped, next_age):
    saved, starts = pm.saved_starts(shipped), 1 if next_age else 12
    here = pm.fit_model(appendix.build("5"), 12, 2007, saved=saved)
    if next_age:
        here = pm.fit_model(canada.with_next_age_mortality(here), starts, 2007, saved=saved)
    assert here.saved_search, "the data or the model changed; run benchmarks/save_starts.py"
    given, env = json.dumps([pm.fit_to_record(here), shipped, starts]), os.environ | OLDEST_PROCESSOR
    ran = subprocess.run([sys.executable, "-c", REFIT], input=given, env=env, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    there = pm.fit_from_record(json.loads(ran.stdout))
    assert there.objective == pytest.approx(here.objective, abs=1e-6)
    assert there.start_objectives == here.start_objectives
    assert_allclose(there.theta, here.theta, atol=1e-6)
    assert_allclose(np.diag(there.covariance), np.diag(here.covariance), rtol=1e-4)
