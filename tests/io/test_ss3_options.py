"""Each of Stock Synthesis's options against its own results (commit a3081ef), which ss3_cases has for an invented shark."""

import shutil
from pathlib import Path

import pytest

import dogfish_core as dc
from dogfish_core import model as pm
from dogfish_core.pipeline.ss3_import import import_ss3
from dogfish_core.report.tables import from_csv
from dogfish_core.ss3 import control

CASES = Path(__file__).parent / "ss3_cases"
SHARKS = ["atlantic_mako", "bc_dogfish", "indian_blue_shark", "oceanic_whitetip", "sandbar"]


def assert_agrees(folder):
    theirs, ours = dc.read_ss3(folder).agreement()[["stock_synthesis", "ours"]].to_numpy().T
    assert ours[:2] == pytest.approx(theirs[:2], rel=0.002)
    assert ours[2:] == pytest.approx(theirs[2:], rel=0.005, abs=0.5)


def copied(tmp_path, case, *changes):
    folder = shutil.copytree(CASES / case, tmp_path / case)
    for name, old, new in changes:
        assert old in (text := (folder / name).read_text())
        (folder / name).write_text(text.replace(old, new))
    return folder


@pytest.fixture
def sharks(shared_data):
    if not (found := shared_data / "reference/ss3_sharks").is_dir():
        pytest.skip("needs the shark assessments in ../shared/data/reference/ss3_sharks")
    return found


@pytest.mark.parametrize("case", sorted(path.name for path in CASES.iterdir() if path.is_dir()))
def test_an_option_gives_its_stock_and_likelihoods(case):
    assert_agrees(CASES / case)


@pytest.mark.parametrize("name", SHARKS)
def test_a_real_assessment_agrees_at_its_estimates(sharks, name):
    assert_agrees(sharks / name)


def test_a_real_assessment_is_refitted_from_its_starts(sharks):
    files = dc.read_ss3(sharks / "oceanic_whitetip")
    fit = pm.fit_model(files.model(), starts=1)
    assert fit.pups == pytest.approx(files.results()["pups"], rel=0.03)
    assert fit.parameters().set_index("parameter").loc["log_r0", "se"] == pytest.approx(0.109, rel=0.1)


def test_a_setting_that_nothing_accounts_for_is_refused(monkeypatch):
    fishing = control._Reader.fishing
    monkeypatch.setattr(control._Reader, "fishing", lambda reader: (fishing(reader), reader.keep("new switch", 1)))
    with pytest.raises(dc.InputError, match="the new switch is set, but the import cannot account for it"):
        dc.read_ss3(CASES / "hybrid_f").inputs()


def par_text(folder, log_r0):
    files = dc.read_ss3(folder)
    lines = control.read_control(folder / "control.ss", files.data).in_par
    lines["SRparm"][0].value = log_r0
    return "".join(f"# {part}[{at}]:\n{its.value}\n" for part in lines for at, its in enumerate(lines[part], 1))


def test_the_par_file_is_used_when_asked_for_and_must_suit_the_model(tmp_path):
    folder = copied(tmp_path, "hybrid_f")

    def start(**how):
        return dc.read_ss3(folder, **how).inputs().settings["recruitment"]["log_r0"]["start"]

    with pytest.raises(dc.InputError, match=r"ss3\.par: not found"):
        start(par=True)
    (folder / "ss3.par").write_text(text := par_text(folder, 7.5))
    assert start(par=True) - start() == pytest.approx(1)
    (folder / "starter.ss").write_text((folder / "starter.ss").read_text().replace("control.ss\n0", "control.ss\n1"))
    assert start() - start(par=False) == pytest.approx(1)
    for wrong, message in {text + "# selparm[5]:\n1\n": "5 values of selparm", text + "x": "line .* found 'x'"}.items():
        (folder / "ss3.par").write_text(wrong)
        with pytest.raises(dc.InputError, match=message):
            start()


def test_the_forecast_file_gives_the_target_and_the_mix_or_a_note(tmp_path):
    folder = copied(tmp_path, "hybrid_f", ("forecast.ss", "0 0 0 0 0 0 0 0 0 0", "0 0 0 0 2010 -7 0 0 0 0"))
    inputs = dc.read_ss3(folder).inputs()
    assert (inputs.spr_share, inputs.settings["mix_years"]) == (0.45, [2010, 2011, 2012])
    (folder / "forecast.ss").unlink()
    inputs = dc.read_ss3(folder).inputs()
    assert inputs.spr_share is None
    assert any("its own SPR target" in note for note in inputs.notes)


@pytest.mark.parametrize("name", ["@sea", "NA", "1e3", "01"])
def test_what_the_import_writes_reads_back_beside_the_files_own_results(tmp_path, name):
    out = tmp_path / "out"
    notes = import_ss3(copied(tmp_path, "hybrid_f", ("data.ss", "Trawl", name)), out)
    assert any("pups and recruits differ by at most 0.000%" in note for note in notes)
    (settings,) = pm.settings_by_run((out / "settings.yaml").read_text()).values()
    run = pm.project(pm.build_model(settings, dc.read_table(out / "catch.csv")))
    beside = pm.beside_peer(run, from_csv(out / "stock_synthesis.csv"))
    assert beside["ours"].to_numpy() == pytest.approx(beside["peer"], rel=1e-4)
