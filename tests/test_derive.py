import subprocess
import sys

import pandas as pd


def test_the_agencies_r_files_give_the_committed_estimates(shared_data, root, tmp_path):
    """data/derived was made from CSV copies of these files, so this also shows that both formats agree."""
    command = [sys.executable, "-m", "dogfish_core", "derive", shared_data / "downloads", "--out", tmp_path]
    subprocess.run(command, check=True, capture_output=True)
    # The downloads have no New York Bight file.
    stored = {path.name for path in (root / "data/derived").glob("*.csv")} - {"nefsc_partial_lengths.csv"}
    assert {path.name for path in tmp_path.glob("*.csv")} == stored
    for name in stored - {"nefsc_sources.csv"}:
        ours, theirs = pd.read_csv(tmp_path / name), pd.read_csv(root / "data/derived" / name)
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-6, obj=name)
