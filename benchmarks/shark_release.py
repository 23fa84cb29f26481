"""A real shark's first fit and review, beside an earlier release's: `python benchmarks/shark_release.py COMMIT FOLDER`.

The FOLDER is a Stock Synthesis model, and the work is that of stock_synthesis.py. The two sides take turns.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from release import ROOT, unpack
from stock_synthesis import ONE_THREAD


def timed(python: str, root: Path, folder: Path) -> dict:
    script = ROOT / "benchmarks/stock_synthesis.py"
    command = [python, str(script), "--one-review", str(time.time()), "-", str(folder)]
    env = os.environ | ONE_THREAD | {"PYTHONPATH": str(root)}
    return json.loads(subprocess.run(command, env=env, check=True, capture_output=True).stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--python", default=sys.executable, help="one with the release's own pinned libraries")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        sides = [(sys.executable, ROOT), (options.python, unpack(options.commit, Path(scratch)))]
        pairs = [[timed(python, root, options.folder) for python, root in sides] for _ in range(options.repeats)]
    for name, key in {"first fit": "fit_s", "review": "review_s"}.items():
        seconds = "; ".join(f"{ours[key]:.1f} and {theirs[key]:.1f} s" for ours, theirs in pairs)
        ratio = statistics.median(ours[key] / theirs[key] for ours, theirs in pairs)
        print(f"{name}: {ratio:.2f} of {options.commit}'s time ({seconds})")
    print("depletion: {:.6f} and {:.6f}".format(*(side["depletion"] for side in pairs[0])))


if __name__ == "__main__":
    main()
