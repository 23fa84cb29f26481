"""`dogfish run` as a user meets it, on a project of three small notebooks."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest

from dogfish_core.errors import DogfishError, InputError
from dogfish_core.pipeline import cache, catalogue, store
from dogfish_core.pipeline.project import Project

pytestmark = pytest.mark.notebooks
START = "import pandas as pd\nimport dogfish_core as dc\nnb = dc.Notebook({name!r}, globals(), document='paper')"
NOTEBOOKS = {
    "01_first": (
        "scale = 1.0\nflag = True\nyears = [1]\nstratum = 'a'\nfail = False\nwait_s = 0\nvalues_file = 'data/values.csv'",
        "import time\ntime.sleep(wait_s)\nvalues = nb.read(values_file).assign(x=lambda table: table['x'] * scale)",
        "nb.table(values, 'values', 'Values <i>.', basis='simulated')\n"
        "nb.ledger.compare('Table 1', 'x', 2, values['x'][0], basis='published')",
    ),
    "02_second": (
        "fail = False",
        "values = nb.result('first', 'values')\nif fail:\n    raise dc.InputError('x is bad; mend it')",
        "nb.table(values, 'again', 'Again.', basis='survey')",
    ),
    "03_other": (
        "by_year = {1995: 84.0}\nother_file = ''",
        "import warnings\nfrom dogfish_core.errors import DataWarning\nnb.say('Alone.')",
        "if other_file:\n    nb.save(nb.read(other_file), 'copied', basis='survey')\n"
        "    for _ in range(2):\n        warnings.warn(f'{nb.path(other_file)}: a <doubt>.', DataWarning)",
    ),
}


def dogfish(project, *words, wait=True, program=("-m", "dogfish_core", "run")):
    env = {name: value for name, value in os.environ.items() if name != "DOGFISH_OUT"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return (subprocess.run if wait else subprocess.Popen)(
        [sys.executable, *program, *words], cwd=project, env=env, **pipes
    )


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def site(folder):
    return "".join(path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.html")))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = tmp_path_factory.mktemp("run") / "évaluation du {draft} $$ ${HOME} stock"
    (project / "data/published").mkdir(parents=True)
    (project / "notebooks").mkdir()
    (project / "data/values.csv").write_text("x,label\n2,<script>\n3,=1+1\n")
    for stem, (parameters, *cells) in NOTEBOOKS.items():
        code = [f"out_dir = ''\n{parameters}", START.format(name=stem[3:]), *cells, "nb.finish()"]
        cells = [nbformat.v4.new_markdown_cell(f"# {stem}\n$x^2$"), *map(nbformat.v4.new_code_cell, code)]
        cells[1].metadata.tags = ["parameters"]
        kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
        nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), project / f"notebooks/{stem}.ipynb")
    result = dogfish(project)
    assert result.returncode == 0, result.stdout
    return project


@pytest.fixture
def project(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / finished.name)


def test_the_report_is_numbered_and_users_text_stays_text(finished):
    page = site(finished / "reports")
    assert "<b>Table R1.</b> SIMULATED. Values &lt;i&gt;." in page
    assert "&lt;script&gt;" in page
    assert "<math" in page
    assert "changed parameters" not in page
    assert "'=1+1" in (finished / "reports/tables/again.csv").read_text()
    assert "paper,Table 1,x,2,2,0.5,published,reproduced" in (finished / "reports/tables/ledger.csv").read_text()
    assert (
        "{project}/data/values.csv" in json.loads((finished / "reports/run.json").read_text())["input_hashes"]["first"]
    )


def test_nothing_reruns_when_only_the_clock_or_the_folder_changed(project):
    before = contents(project / "reports")
    (project / "data/values.csv").touch()
    assert dogfish(project).stdout.count("skipped") == 3
    assert contents(project / "reports") == before


def test_a_changed_input_reruns_what_depends_on_it(project):
    (project / "data/values.csv").write_text("x,label\n7,a\n")
    output = dogfish(project).stdout
    assert all(line in output for line in ("01_first: done", "02_second: done", "03_other: skipped"))
    assert "7,a" in (project / "reports/tables/again.csv").read_text()


@pytest.mark.slow
def test_a_result_given_as_a_file_is_this_runs_result(project):
    words = ["--out", "new", "-p", "other_file", "data/../new/tables/again.csv"]
    output = dogfish(project, *words).stdout
    assert "2,<script>" in (project / "new/tables/copied.csv").read_text(), output
    assert "Note: again.csv: a <doubt>." in output
    assert site(project / "new").count("again.csv: a &lt;doubt&gt;.") == 1
    (project / "data/values.csv").write_text("x,label\n7,a\n")
    assert dogfish(project, *words).stdout.count(": done") == 3
    assert "7,a" in (project / "new/tables/copied.csv").read_text()


@pytest.mark.parametrize("changed", ["data/values.csv", "notebooks/01_first.ipynb"])
def test_sections_left_behind_by_a_change_are_marked_with_all_that_they_feed(project, changed):
    path = project / changed
    path.write_text(path.read_text().replace("3,=", "4,=").replace("Values <i>", "Others"))
    assert "marked so in the report: first, second\n" in dogfish(project, "other").stdout
    assert (project / "reports/index.html").read_text(encoding="utf-8").count("· out of date") == 2
    assert "Out of date." in (project / "reports/tables/ledger.csv").read_text()


def test_a_changed_package_puts_every_section_out_of_date(finished):
    here, entries = Project(finished, finished / "reports"), catalogue.read_catalogue(finished)
    records = {name: store.read_record(here.out, name) for name in entries}
    software = json.loads((here.out / "run.json").read_text())["versions"]
    assert cache.out_of_date(records, entries, here, software) == []
    assert cache.out_of_date(records, entries, here, software | {"dogfish_core_sha256": "0"}) == list(entries)


def test_sources_are_never_overwritten_however_the_path_is_spelt(project, finished, tmp_path):
    (tmp_path / "linked").mkdir()
    (tmp_path / "linked/notebooks").symlink_to(project / "notebooks")
    for out in (project / "data/..", tmp_path / "linked", finished):
        with pytest.raises(InputError, match="would be overwritten"):
            Project(project, out)
    shutil.copytree(project / "notebooks", tmp_path / "mine/notebooks")
    assert "was not written by a run" in dogfish(project, "--out", str(tmp_path / "mine")).stdout


def test_a_full_disk_names_the_file(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(DogfishError, match=r"a\.csv \(No space left on device\); make room"):
        store.write_all(tmp_path, {"a.csv": b"1"})


@pytest.mark.slow
def test_the_cache_sees_an_audit_and_its_printed_values(project):
    other, checks = project / "notebooks/03_other.ipynb", project / "data/published/checks/other.csv"
    other.write_text(other.read_text().replace("nb.finish()", "nb.audit(); nb.finish()"))
    for path in (audit := project / "notebooks/audit/other.py", checks):
        path.parent.mkdir()
    for printed, computed, verdict in ((2, 2, "reproduced"), (3, 2, "differs"), (3, 3, "reproduced")):
        checks.write_text(f"key,item,quantity,published\ny,Table 2,y,{printed}\n")
        audit.write_text(f"def audit(check):\n    check.value('y', {computed}, basis='survey')")
        assert "03_other: done" in dogfish(project, "other").stdout
        assert (
            f"y,{printed},{computed},0.5,survey,{verdict},estimate"
            in (project / "reports/tables/ledger.csv").read_text()
        )


def test_a_file_that_says_it_is_simulated_labels_all_that_it_feeds(project):
    (project / "data/values.csv").write_text("x,basis\n2,Simulated\n")
    assert dogfish(project).returncode == 0
    assert "SIMULATED. Again." in site(project / "reports")


def test_a_report_can_take_a_title_and_only_some_sections(project):
    def page():
        return site(project / "reports")

    whole = page()
    assert dogfish(project, "second", "--only", "--title", "<Slate> shark").stdout.count("skipped") == 2
    assert "<h1>&lt;Slate&gt; shark</h1>" in page()
    assert sorted(path.stem for path in project.glob("reports/*.html")) == ["02_second", "index"]
    assert dogfish(project).stdout.count("skipped") == 3
    assert page() == whole


def test_results_stored_without_a_title_are_still_current(project):
    run = json.loads((project / "reports/run.json").read_text())
    (project / "reports/run.json").write_text(
        json.dumps({key: run[key] for key in run.keys() - {"title", "only", "failed"}})
    )
    before = contents(project / "reports")
    assert dogfish(project).stdout.count("skipped") == 3
    assert contents(project / "reports") == before


def test_changed_code_or_a_lost_result_reruns_that_notebook(project):
    other = project / "notebooks/03_other.ipynb"
    other.write_text(other.read_text().replace("Alone.", "Changed."))
    (project / "reports/tables/again.csv").unlink()
    output = dogfish(project).stdout
    assert all(line in output for line in ("01_first: skipped", "02_second: done", "03_other: done"))


def test_parameters_take_their_defaults_types_and_stale_sections_say_so(project):
    (project / "run.yaml").write_text("format_version: 1\nscale: 5\nfirst:\n  scale: 3\n  years: [9]\n")
    words = ["first", "--config", "run.yaml", "-p", "flag", "false", "-p", "years", "[1,-2]", "-p", "stratum", "01010"]
    shutil.copy(project / "data/values.csv", project / "mine.csv")
    assert dogfish(project, *words, "-p", "values_file", "mine.csv").returncode == 0
    used = store.read_record(project / "reports", "first")["parameters"]
    assert [used[name] for name in ("scale", "flag", "years", "stratum")] == [3.0, False, [1, -2], "01010"]
    page = site(project / "reports")
    assert all(words in page for words in ("Out of date", "· out of date", "· changed parameters", "· all simulated"))
    assert "values_file = mine.csv" in page


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-p", "scael", "2"], "unknown parameter 'scael'; did you mean 'scale'"),
        (["other", "-p", "scale", "2"], "unknown parameter 'scale'"),
        (["-p", "flag", "perhaps"], "must be true or false"),
        (["-p", "wait_s", "1.5"], "must be a whole number"),
        (["-p", "scale"], "has no value"),
        (["-p", "values_file", "absent.csv"], "does not exist"),
        (["--config", "absent.yaml"], "cannot be read"),
        (["--raw", "data"], "holds no survey files"),
        (["--figure-format", "eps"], "choose from: png, svg, pdf"),
        (["--only"], "needs the notebooks"),
        (["frist"], "did you mean 'first'"),
        (["--out", "."], "would be overwritten"),
        (["-p", "values_file", "reports/tables/values.csv"], "is a result of first itself"),
        (["-p", "values_file", "reports/tables/again.csv"], "need each other's results"),
        (["-p", "values_file", "reports/tables/absent.csv"], "no notebook of this run writes it"),
    ],
)
def test_bad_requests_are_refused_before_anything_runs(finished, words, message):
    result = dogfish(finished, *words)
    assert (result.returncode, message in result.stdout, "Traceback" in result.stdout) == (1, True, False), (
        result.stdout
    )


def test_a_failure_names_its_place_and_leaves_earlier_results_whole(project):
    before = contents(project / "reports")
    result = dogfish(project, "-p", "scale", "9", "-p", "second.fail", "true")
    assert result.returncode == 1
    assert "02_second.ipynb failed in cell 4 (`values = nb.result" in result.stdout
    assert "x is bad; mend it" in result.stdout
    assert "Traceback" not in result.stdout
    assert contents(project / "reports") == before


def test_keep_going_lands_the_rest_and_keeps_what_the_failed_had(project):
    before = contents(project / "reports")
    (project / "data/bad.csv").write_text("1,2\n")
    other = project / "notebooks/03_other.ipynb"
    other.write_text(other.read_text().replace("Alone.", "Changed."))
    result = dogfish(project, "--keep-going", "-p", "values_file", "data/bad.csv")
    assert result.returncode == 1
    assert all(line in result.stdout for line in ("01_first: failed", "02_second: not run", "03_other: done"))
    page, after = site(project / "reports"), contents(project / "reports")
    assert all(words in page for words in ("Changed.", "where the header should be", "02_second: it needs first"))
    changed = {path.stem for path in before if before[path] != after[path] and path.suffix != ".html"}
    assert changed <= {"03_other", "other", "run", "tables"}
    assert dogfish(project).stdout.count("skipped") == 3
    assert "did not finish" not in site(project / "reports")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL] if os.name == "posix" else [])
def test_a_second_run_is_refused_and_an_interrupted_one_changes_nothing(project, stop):
    before = contents(project / "reports")
    # Tests started in the background inherit an ignored Ctrl-C.
    start = "import signal; signal.signal(2, signal.default_int_handler); from dogfish_core.pipeline.cli import main; main()"
    running = dogfish(project, "-p", "wait_s", "120", "-p", "scale", "4", wait=False, program=("-c", start, "run"))
    assert "03_other" in running.stdout.readline()
    time.sleep(1)
    assert "another run is writing" in dogfish(project).stdout
    running.send_signal(stop)
    assert running.wait(30) != 0
    assert contents(project / "reports") == before
    assert dogfish(project).stdout.count("skipped") == 3


@pytest.mark.slow
def test_plain_papermill_gets_the_same_guards(project):
    def papermill(*words):
        return dogfish(project / "data", *words, program=("-m", "papermill"))

    first, second = ([f"../notebooks/{stem}.ipynb", "done.ipynb"] for stem in ("01_first", "02_second"))
    assert "unknown parameter 'scael'" in papermill(*first, "-p", "scael", "2").stdout
    assert "run 01_first.ipynb to its end first" in papermill(*second, "-p", "out_dir", "empty").stdout
    assert "would be overwritten" in papermill(*first, "-p", "out_dir", "..").stdout
    assert papermill(*first, "-p", "flag", "false", "-p", "figure_formats", "svg").returncode == 0
    assert store.read_record(project / "reports", "first")["parameters"]["figure_formats"] == ["svg"]
    assert store.read_record(project / "reports", "first")["parameters"]["flag"] is False


def test_a_path_that_the_console_cannot_spell_is_no_failure(project, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    result = dogfish(project)
    assert (result.returncode, r"\xe9valuation" in result.stdout) == (0, True)


def test_a_derived_value_in_the_parameters_cell_is_refused(project):
    first = project / "notebooks/01_first.ipynb"
    first.write_text(first.read_text().replace("wait_s = 0", "wait_s = scale * 2"))
    assert "only `name = literal`" in dogfish(project).stdout
