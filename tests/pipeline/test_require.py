"""A notebook whose essential input is not estimable ends early, and the run goes on."""

import json
import os
import subprocess
import sys

import nbformat
import pytest

pytestmark = pytest.mark.notebooks
NOTEBOOKS = {
    "01_first": (
        "def make():\n    if lacking:\n        raise dc.NotEstimable('no <spring> survey')\n    return table",
        "nb.save(table, 'fall')\nspring = nb.require(make)\nnb.save(spring, 'spring')",
    ),
    "02_second": ("nb.save(nb.result('first', 'fall'), 'kept')", "nb.save(nb.result('first', 'spring'), 'lost')"),
    "03_third": ("nb.say(f\"Got {len(nb.result('second', 'lost', default=[]))} rows.\")",),
}


def write(project, stem, cells):
    start = f"import pandas as pd\nimport dogfish_core as dc\nnb = dc.Notebook({stem[3:]!r}, globals(), basis='survey')"
    parameters = "out_dir = ''" + "\nlacking = True" * (stem == "01_first")
    cells = [*map(nbformat.v4.new_code_cell, [parameters, start, "table = pd.DataFrame({'x': [1]})", *cells])]
    cells[0].metadata.tags = ["parameters"]
    cells += [nbformat.v4.new_markdown_cell(f"End of {stem}"), nbformat.v4.new_code_cell("nb.finish()")]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), project / f"notebooks/{stem}.ipynb")


def run(project, *words):
    env = {name: value for name, value in os.environ.items() if name != "DOGFISH_OUT"}
    done = subprocess.run([sys.executable, "-m", *words], cwd=project, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return " ".join((done.stdout + done.stderr).split())


def sections(out):
    return "".join(path.read_text(encoding="utf-8") for path in out.glob("0*.html"))


@pytest.mark.slow
def test_an_early_end_is_a_success_that_says_what_is_left_out(tmp_path):
    (tmp_path / "data/published").mkdir(parents=True)
    (tmp_path / "notebooks").mkdir()
    for stem, cells in NOTEBOOKS.items():
        write(tmp_path, stem, cells)
    out = tmp_path / "reports"

    run(tmp_path, "papermill", "notebooks/01_first.ipynb", "executed.ipynb")
    assert json.loads((out / "records/first.json").read_text())["ended"] == "no <spring> survey"

    said, page = run(tmp_path, "dogfish_core", "run"), sections(out)
    assert all(line in said for line in ("01_first: ended early", "02_second: ended early", "03_third: done"))
    assert "The rest of second is left out, because it needs spring from first: no <spring> survey." in said
    assert {path.stem for path in (out / "tables").iterdir()} == {"fall", "kept", "ledger"}
    assert (page.count("no &lt;spring&gt; survey"), page.count("End of"), page.count("Got 0 rows")) == (2, 1, 1)

    run(tmp_path, "dogfish_core", "run", "-p", "lacking", "false")
    page = sections(out)
    assert (page.count("is left out, because"), page.count("End of"), page.count("Got 1 rows")) == (0, 3, 1)
