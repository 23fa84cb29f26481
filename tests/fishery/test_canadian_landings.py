import numpy as np
import pandas as pd
import pytest

import dogfish_core as dc
from dogfish_core.fishery.landings import annual_landings, landing_shares, landings_by, quota_use

POUNDS_PER_TONNE = 2204.62262


@pytest.fixture
def table_9(published):
    return published("csas_2007_089", "table_9")


def test_totals_and_quotas_are_not_counted_as_landings(table_9):
    printed = table_9.query("fishery == 'total'").landings_t
    np.testing.assert_allclose(annual_landings(table_9, "fishery"), printed, atol=2)


def test_pounds_are_converted_where_the_header_says_so(table_9):
    pounds = table_9.assign(landings_lb=table_9.landings_t * POUNDS_PER_TONNE).drop(columns="landings_t")
    np.testing.assert_allclose(annual_landings(pounds, "fishery"), annual_landings(table_9, "fishery"))


@pytest.mark.parametrize("factor", [POUNDS_PER_TONNE, 1000])
def test_pounds_or_kilograms_called_tonnes_are_refused(table_9, factor):
    with pytest.raises(dc.InputError, match="units"):
        landings_by(table_9.assign(landings_t=table_9.landings_t * factor), "fishery")


def test_a_negative_landing_names_its_file_row_and_column(tmp_path):
    (tmp_path / "mine.csv").write_text("year,fishery,landings_t\n2000,gillnet,5\n2001,gillnet,-5\n")
    with pytest.raises(dc.InputError, match=r"mine.csv.*landings_t.*row 3"):
        landings_by(dc.read_table(tmp_path / "mine.csv"), "fishery")


def test_merging_levels_keeps_the_sum(table_9):
    merged = landings_by(table_9, "fishery", {"gillnet": "other"})
    assert "gillnet" not in set(merged.fishery)
    assert merged.landings_t.sum() == annual_landings(table_9, "fishery").sum()


def test_shares_count_a_year_without_a_record_as_zero():
    rows = pd.DataFrame({"year": [1999, 2000, 2000, 2001], "port": list("aaba"), "landings_t": [99, 10, 20, 50]})
    assert landing_shares(rows, "port", 2000).to_numpy().tolist() == [[30, 75], [10, 25]]
    with pytest.raises(dc.NotEstimable, match="1999 to 2001"):
        landing_shares(rows, "port", 2010)


def test_the_2002_quota_was_passed_by_the_printed_amount(table_9):
    wide = table_9.pivot(index="year", columns="fishery", values="landings_t")
    excess = quota_use(wide.total, wide.tac).excess_t
    assert excess[excess > 0].to_dict() == {2002: 384}
