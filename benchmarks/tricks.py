"""What each of the speed tricks saves: `python benchmarks/tricks.py [--repeats N]`.

A trick stays only if it saves a fifth of a review (that of shark_model.py) or of the whole run. Each is timed in new
processes with an empty cache, in turns with and without it.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time

from release import ROOT

REVIEW = "import shark_model; shark_model.review()"
WHOLE_RUN = "import sys; from dogfish_core.pipeline import cli; cli.main(['run', '--jobs', '2', '--out', sys.argv[1]])"
NO_FLAG = (
    "import os; os.environ['XLA_FLAGS'] = '--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=1024'"
)
NO_OPTIONS = (
    "from dogfish_core.model import compiling; compiling._OPTIONS.clear(); "
    "compiling.jax.config.update('jax_cpu_enable_async_dispatch', True)"
)
WITHOUT = {REVIEW: {"the XLA flag": NO_FLAG, "the compiler options": NO_OPTIONS}, WHOLE_RUN: {"the XLA flag": NO_FLAG}}


def seconds(code: str) -> float:
    with tempfile.TemporaryDirectory() as out:
        own = {"DOGFISH_CACHE": f"{out}/cache", "PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "benchmarks")])}
        env, started = os.environ | own | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}, time.perf_counter()
        subprocess.run([sys.executable, "-c", code, out], cwd=ROOT, env=env, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="of the review; the whole run is timed once each way")
    parser.add_argument("--only", choices=["review", "whole-run"])
    options = parser.parse_args()
    for name, work, repeats in [("review", REVIEW, options.repeats), ("whole-run", WHOLE_RUN, 1)]:
        if options.only not in (None, name):
            continue
        codes = [work, *(f"{off}; {work}" for off in WITHOUT[work].values())]
        rounds = [[seconds(code) for code in codes] for _ in range(repeats)]
        with_all, *without = map(statistics.median, zip(*rounds, strict=True))
        for trick, slower in zip(WITHOUT[work], without, strict=True):
            print(
                f"{trick}: {with_all:.1f} s with, {slower:.1f} s without: {1 - with_all / slower:.0%} saved", flush=True
            )


if __name__ == "__main__":
    main()
