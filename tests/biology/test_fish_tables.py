import io

import numpy as np
import pytest

import dogfish_core as dc
from dogfish_core.biology import fish as by_sex
from dogfish_core.model.settings.changes import with_biology
from dogfish_core.model.settings.file import settings_by_run
from dogfish_core.report import tables
from dogfish_core.studies.canada.simulate_fish import printed_curves, simulate_fish


@pytest.fixture(scope="module")
def table_a1_1(published):
    return published("csas_2007_089", "table_a1_1")


@pytest.fixture(scope="module")
def fish(table_a1_1):
    return by_sex.examined_fish(simulate_fish(np.random.default_rng(1), table_a1_1))


@pytest.fixture(scope="module")
def settings(root):
    return next(iter(settings_by_run((root / "data/settings/population_model.yaml").read_text()).values()))


def saved_biology(fish):
    curves = by_sex.growth_table(fish, 30).query("birth == 'free' and error == 'additive'")
    table = by_sex.model_biology(curves, by_sex.weight_table(fish), by_sex.maturity_table(fish))
    return tables.from_csv(io.BytesIO(tables.to_csv(table)))


def test_the_population_model_takes_the_saved_estimates(fish, settings, table_a1_1):
    biology = with_biology(settings, saved_biology(fish)).biology
    males = fish[fish.sex == "male"]
    assert biology.length_cm[1] == pytest.approx(dc.fit_growth(males.age, males.length_cm).length_at(biology.ages))
    assert biology.maturity[1] == pytest.approx(dc.fit_maturity(males.age, males.mature).share_at(biology.ages))
    assert biology.length_cm[0] == pytest.approx(printed_curves(table_a1_1)["female"].length_at(biology.ages), rel=0.08)


def test_without_ages_the_model_keeps_its_growth_and_maturity(fish, settings):
    biology = with_biology(settings, saved_biology(by_sex.examined_fish(fish.drop(columns="age")))).biology
    assert (biology.length_cm == settings.biology.length_cm).all() and biology.male.age_at_maturity == 11
    assert biology.male.weight_exponent != settings.biology.male.weight_exponent


def test_absent_columns_are_not_estimable(fish):
    bare = by_sex.examined_fish(fish[["length_cm"]])
    makers = [by_sex.maturity_table, by_sex.weight_table, by_sex.conversion_table, by_sex.litter_table]
    results = [make(bare) for make in [*makers, by_sex.precision_table, by_sex.spread_table]]
    results += [by_sex.growth_table(bare, 30), by_sex.sex_test_table(bare, None, "additive")]
    for table in [*results, by_sex.catch_age_tables(bare, fish, 3)[0]]:
        assert table.note.str.startswith("not estimable: no fish has").all() and (table.n == 0).all()


def test_aic_prefers_the_error_that_was_simulated(fish):
    aic = by_sex.growth_table(fish, 30).query("birth == 'free'").groupby("error").aic.sum()
    assert 0 < aic["lognormal"] - aic["additive"] < 300


def test_wrong_units_and_pregnant_males_are_refused(fish):
    with pytest.raises(dc.InputError, match="check the units"):
        by_sex.examined_fish(fish.assign(length_cm=10 * fish.length_cm))
    with pytest.raises(dc.InputError, match="in a male"):
        by_sex.examined_fish(fish.assign(embryos=3))
