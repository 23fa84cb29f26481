"""The package installed outside the checkout. Its dependencies are borrowed from this environment."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def wheel(root, folder):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, root], check=True)
    return next(folder.glob("*.whl"))


def git_url(root, _):
    if not (root / ".git").exists():
        pytest.skip("not a git checkout")
    return f"git+{root.as_uri()}"


@pytest.mark.parametrize("source", [wheel, pytest.param(git_url, marks=pytest.mark.slow)])
@pytest.mark.notebooks
def test_init_and_run_produce_the_report(source, root, tmp_path):
    site, project = tmp_path / "site", tmp_path / "aiguillat à l'essai"
    subprocess.run([*PIP, "install", *OFFLINE, "--no-compile", "--target", site, source(root, tmp_path)], check=True)
    env = {name: value for name, value in os.environ.items() if name != "DOGFISH_OUT"} | {"PYTHONPATH": str(site)}

    def python(*words, cwd=tmp_path):
        return subprocess.run(
            [sys.executable, *words], cwd=cwd, env=env, check=True, capture_output=True, text=True
        ).stdout

    assert Path(python("-c", "import dogfish_core; print(dogfish_core.__file__)").strip()).is_relative_to(site)
    python("-m", "dogfish_core", "init", project)
    for part in ("notebooks/*.ipynb", "notebooks/audit/*.py", "data/*/*.csv", "data/*/*/*.csv", "data/settings/*"):
        assert {path.name for path in project.glob(part)} == {path.name for path in root.glob(part)}
    assert {page.relative_to(project) for page in project.glob("docs/**/*.md")} == {
        page.relative_to(root) for page in root.glob("docs/**/*.md")
    }
    python("-m", "dogfish_core", "run", "landings", cwd=project)
    assert "Figure R1." in (project / "reports/06_landings.html").read_text(encoding="utf-8")
    (project / "data/published/corrections.csv").write_text("mine")
    assert "corrections.csv: kept" in python("-m", "dogfish_core", "init", project)
    assert (project / "data/published/corrections.csv").read_text() == "mine"


def test_conda_pip_and_the_pins_agree(root):
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    conda = yaml.safe_load((root / "environment.yml").read_text())["dependencies"]
    assert conda[0].startswith(f"python{project['requires-python']},<")
    assert conda[-1] == {"pip": ["-r requirements.txt", "-e ."]}
    pins = re.findall(r"^([\w.-]+)==(\S+)", (root / "requirements.txt").read_text(), re.MULTILINE)
    for wanted in map(Requirement, [*project["dependencies"], *sum(project["optional-dependencies"].values(), [])]):
        versions = [version for name, version in pins if name == wanted.name.lower()]
        assert versions and all(version in wanted.specifier for version in versions), wanted
