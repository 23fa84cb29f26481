"""The model beside other users of JAX, and under other releases of it."""

import os
import subprocess
import sys

import jax
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from dogfish_core import model as pm
from dogfish_core.model import compiling as kernel
from dogfish_core.model import forecast


def test_a_file_of_xla_flags_is_still_read(tmp_path):
    (flags := tmp_path / "flags").write_text("--xla_force_host_platform_device_count=3")
    code = "import dogfish_core.model.compiling, jax; print(jax.device_count('cpu'))"
    ran = subprocess.run([sys.executable, "-c", code], env=os.environ | {"XLA_FLAGS": str(flags)}, capture_output=True)
    assert ran.stdout.strip() == b"3", ran.stderr


@pytest.mark.parametrize("flags", ["", " ", " --xla_cpu_max_isa=AVX2"])
def test_flags_given_directly_are_kept_beside_ours(flags):
    joined = kernel._with_flag(flags)
    assert joined.split() == [kernel._FLAG, *flags.split()] and kernel._with_flag(joined) == joined


@pytest.mark.filterwarnings("error")
def test_an_unknown_compiler_option_is_dropped_alone_and_in_silence(monkeypatch):
    known = kernel._known_options()
    monkeypatch.setattr(kernel, "_OPTIONS", kernel._OPTIONS | {"xla_retired": True})
    assert kernel._known_options() == known != {}
    assert_array_equal(kernel.compiled(lambda x: 2 * x)(np.ones(2)), 2)


def test_switching_64_bit_off_changes_nothing(toy_fit):
    def results():
        fit = pm.fit_model(toy_fit.model, starts=4)
        future = forecast.forecast([fit], "hook", [forecast.Rule("f", 0.1)], years=3)
        new = kernel.compiled(lambda theta: theta + 1e-12)
        return np.concatenate([fit.abundance()["ssn_se"], future.ssn.ravel(), new(np.ones(1))])

    usual = results()
    jax.config.update("jax_enable_x64", False)
    try:
        assert_array_equal(results(), usual)
    finally:
        jax.config.update("jax_enable_x64", True)
    assert np.isfinite(usual).all()
