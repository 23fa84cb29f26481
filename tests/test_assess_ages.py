"""`dc.assess` takes ages, discards and mean sizes as plain tables. The stock is that of data/example/aged."""

from pathlib import Path

import pandas as pd
import pytest
import yaml

import dogfish_core as dc
from dogfish_core.assessment.changing import changed
from dogfish_core.assessment.differences import differences
from dogfish_core.assessment.saving import data_from_json, inputs_to_json
from dogfish_core.model.checking.masking import fitted_series
from dogfish_core.model.settings.fields import overlaid
from dogfish_core.model.settings.values import Free

pytestmark = pytest.mark.filterwarnings("ignore::dogfish_core.errors.DataWarning")
FOLDER = Path(__file__).parents[1] / "data/example/aged"
TABLES = {
    name: dc.read_table(FOLDER / f"{name}.csv") for name in ("catch", "indices", "lengths", "ages", "discards", "sizes")
}
SETTINGS = yaml.safe_load((FOLDER / "settings.yaml").read_text()) | {"ensemble": {"axes": {}}}
TRUE_DEPLETION = 0.31  # as docs/make_example.py prints it


def assessed(base=None, **tables):
    return dc.assess(**TABLES | tables, settings=overlaid(SETTINGS, {"base": base or {}}))


def only_member(data):
    (model,) = data.members.values()
    return model


@pytest.fixture(scope="module")
def result():
    return assessed()


def test_short_settings_recover_the_stock_and_its_retention(result):
    depletion = result.advice().headline.set_index("quantity").loc["depletion"]
    assert depletion["lower"] < TRUE_DEPLETION < depletion["upper"]
    assert result.ensemble.first.values["retention_trawl_l50_cm"] == pytest.approx(68, abs=3)
    assert set(result.data.reading["kind"]) == {"catch", "index", "lengths", "ages", "discards", "sizes"}


def test_the_advice_counts_dead_fish_and_gives_landings_apart(result):
    advice = result.advice(limit_depletion=0.1)
    by_kind = advice.catch_advice.set_index("kind")["catch_t"]
    last = result.ensemble.first.removals().iloc[-1]
    assert by_kind.sum() == pytest.approx(advice.largest_catch_t)
    assert by_kind["landings"] / by_kind.sum() == pytest.approx(last["landings_t"] / last["catch_t"], rel=0.01)


@pytest.mark.slow
def test_a_future_survival_of_discards_leaves_the_past_alone(result):
    kinder = result.what_if({"fleets": {"trawl": {"future_discard_survival": 1}}})
    old, new = (each.advice().at_estimates(each.ensemble.first) for each in (result, kinder))
    assert new[["depletion", "f_ratio"]].tolist() == pytest.approx(old[["depletion", "f_ratio"]].tolist(), rel=1e-3)
    assert new["f_limit"] > old["f_limit"]
    assert kinder.advice().catch_advice.query("kind == 'dead_discards'")["share"].item() == pytest.approx(0, abs=1e-9)


def test_males_share_an_m_that_varies(result):
    assert only_member(result.data).settings.biology.male.m is None


def test_a_what_if_leaves_out_or_replaces_each_kind_and_a_saved_run_keeps_it(result):
    data = data_from_json(inputs_to_json(result.data), result.data.models, result.data.members, "inputs")
    assert differences(result.data, changed(data, {})) == []
    fewer = changed(data, {}, ["survey ages", "trawl discards"])
    gone = set(fitted_series(only_member(data))) - set(fitted_series(only_member(fewer)))
    assert gone == {("ages", "survey"), ("discards", "trawl")}
    later = changed(data, {}, tables={"discards": TABLES["discards"].query("year > 1996")})
    assert differences(data, later) == ["The discards of trawl: 1996 removed."]


def test_ages_alone_shape_a_selectivity_and_growth():
    settings = only_member(assessed(lengths=None, sizes=None).data).settings
    assert isinstance(settings.selectivities["trawl"].l50_cm, Free)
    assert isinstance(settings.biology.female.k, Free)
    assert settings.fleets["trawl"].retention.parts == ["top"]


@pytest.mark.parametrize(
    ("base", "tables", "error"),
    [
        ({"fleets": {"trawl": {"discard_survival": None}}}, {}, "needs a discard_survival"),
        ({}, {"discards": pd.concat([TABLES["discards"]] * 2)}, "discards.*repeat"),
        ({}, {"discards": TABLES["discards"].assign(fleet="trawler")}, "is no fleet of the catch"),
        ({}, {"ages": TABLES["ages"].assign(age=12 * TABLES["ages"]["age"])}, "give ages in years"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(base, tables, error):
    with pytest.raises(dc.InputError, match=error):
        assessed(base, **tables)
