"""Each of Stock Synthesis's options against its own results (commit a3081ef), which ss3_cases has for an invented shark."""

import shutil
from functools import reduce
from pathlib import Path

import pytest

import dogfish_core as dc
from dogfish_core import model as pm
from dogfish_core.pipeline.ss3_import import import_ss3
from dogfish_core.report.tables import from_csv
from dogfish_core.ss3 import control

pytestmark = pytest.mark.usefixtures("without_gradient")
CASES = Path(__file__).parent / "ss3_cases"
SHARKS = ["atlantic_mako", "bc_dogfish", "indian_blue_shark", "oceanic_whitetip", "sandbar"]


def assert_agrees(folder):
    table = dc.read_ss3(folder).agreement().query("quantity != 'ballpark F likelihood'")  # which is left out
    theirs, ours = table[["stock_synthesis", "ours"]].to_numpy().T
    assert ours[:2] == pytest.approx(theirs[:2], rel=0.002)
    assert ours[2:] == pytest.approx(theirs[2:], rel=1e-4, abs=0.1)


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


INVENTED = sorted(path.name for path in CASES.iterdir() if path.is_dir())


@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=[pytest.mark.slow] if at % 3 else []) for at, case in enumerate(INVENTED)]
)
def test_an_option_gives_its_stock_and_likelihoods(case):
    assert_agrees(CASES / case)


@pytest.mark.parametrize("name", SHARKS)
def test_a_real_assessment_agrees_at_its_estimates(sharks, name):
    assert_agrees(sharks / name)


@pytest.mark.parametrize("name", ["alaska_skate", "bc_dogfish_m_ramp", "bc_dogfish_m_step", "big_skate"])
def test_a_skate_or_a_changing_m_agrees_at_its_estimates(shared_data, name):
    if not (folder := shared_data / "reference/ss3_more_sharks" / name).is_dir():
        pytest.skip("needs the assessments in ../shared/data/reference/ss3_more_sharks")
    assert_agrees(folder)


def test_ageing_error_that_serves_only_lengths_at_age_raises_no_doubt():
    files = dc.read_ss3(CASES / "ages_discards_dome_pope")
    settings = pm.make_settings(files.inputs().settings | {"age_compositions": {}, "age_weights": {}})
    for sizes, is_doubted in ((files.sizes, False), (None, True)):
        notes = pm.build_model(settings, files.catch, sizes=sizes).notes
        assert any("no table of ages" in note for note in notes) is is_doubted


def test_the_agreement_has_every_likelihood_and_msy():
    names = dc.read_ss3(CASES / "ages_discards_dome_pope").agreement()["quantity"][2:]
    kinds = ["index", "length", "age", "discard", "mean body size", "size at age"]
    assert names.tolist() == [*(f"{kind} likelihood" for kind in kinds), "MSY in tonnes"]


def test_the_import_writes_ages_discards_and_sizes_that_give_the_same_fit(tmp_path):
    import_ss3(folder := CASES / "ages_discards_dome_pope", tmp_path)
    (settings,) = pm.settings_by_run((tmp_path / "settings.yaml").read_text()).values()
    tables = {
        name: dc.read_table(tmp_path / f"{name}.csv")
        for name in ("catch", "indices", "lengths", "ages", "discards", "sizes")
    }
    written, direct = (
        pm.project(model).components() for model in (pm.build_model(settings, **tables), dc.read_ss3(folder).model())
    )
    assert written["value"].tolist() == pytest.approx(direct["value"].tolist())
    assert "assessment_ages_file: ages.csv" in (tmp_path / "config.yaml").read_text()


def test_data_that_are_left_out_are_a_doubt_that_the_settings_carry(tmp_path):
    files = dc.read_ss3(
        copied(tmp_path, "hybrid_f", ("data.ss", "# indices\n1 1 0 0\n2 1 0 0\n", "1 2 0 0\n2 1 0 0\n2005 7 1 9 1\n"))
    )
    model = pm.build_model(pm.make_settings(files.inputs().settings), files.catch)
    for notes in (files.notes, files.model().notes, model.notes):
        assert (
            sum(note.is_doubt and "fishing effort" in note and "Stock Synthesis can fit" in note for note in notes) == 1
        )


@pytest.mark.parametrize(
    ("change", "path", "expected"),
    [
        (("forecast.ss", "1 2 0.45 0.4", "3 2 0.45 0.4 0.2"), ["mix_years"], [2019]),
        (("data.ss", "2019 1 1 330", "2019 1 1 0"), ["mix_years"], None),
        (
            ("control.ss", "3 4 5 # F", "4 4 1 0.1 99 -9998 1 1 5 1 2005 1 0.1 0.1 1 -9999 1 1 1 1 1"),
            ["fishing"],
            "continuous",
        ),
        (("control.ss", "3 12 6.5 0 0 0 1", "3 12 6.5 0 1 0.01 1"), ["priors"], {}),
        (
            (
                "control.ss",
                "2 1 0 0 0 0\n-9999 0 0 0 0 0\n-9 5 -0.7 0 0 0 1 0 0 0 0 0 0 0",
                "2 1 0 1 0 0\n-9999 0 0 0 0 0\n" + "-1 5 0.1 0 0 0 1 0 0 0 0 0 0 0\n" * 2,
            ),
            ["surveys", "Survey", "extra_sd", "lower"],
            1e-6,
        ),
    ],
)
def test_a_file_that_stock_synthesis_runs_is_read(tmp_path, change, path, expected):
    settings = dc.read_ss3(copied(tmp_path, "hybrid_f", change)).inputs().settings
    assert reduce(dict.get, path, settings) == expected


def test_a_forecast_that_would_replace_the_last_recruits_is_refused(tmp_path):
    changes = ("forecast.ss", "3 3 0 1 2", "3 3 1 0.5 2"), ("control.ss", "0 2000 2019 -1 0", "1 2000 2010 2 0")
    with pytest.raises(dc.InputError, match="replaces the curve's recruits in 2011-2019"):
        dc.read_ss3(copied(tmp_path, "hybrid_f", *changes)).inputs()


def test_a_low_greatest_f_is_a_doubt(tmp_path):
    notes = dc.read_ss3(copied(tmp_path, "hybrid_f", ("control.ss", "3 4 5 # F", "3 0.2 5"))).inputs().notes
    assert any(note.is_doubt and "greatest F, 0.2" in note for note in notes)


@pytest.mark.slow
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
