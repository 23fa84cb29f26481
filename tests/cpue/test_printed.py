import pandas as pd
import pytest

import dogfish_core as dc
from dogfish_core import cpue
from dogfish_core.studies.sedar import printed

RI, NC = "sedar39_dw10_rhode_island", "sedar39_dw18_north_carolina"


def test_all_182_pairs_of_limits_follow_from_index_and_cv(published):
    tables = [(RI, name) for name in ("2", "4", "a1", "a3", "a3_alternate")] + [(NC, "2")]
    checks = pd.concat(printed.check_index(published(document, f"table_{name}")) for document, name in tables)
    assert checks.groupby("quantity")["agrees"].sum()[["lower limit", "upper limit"]].tolist() == [182, 182]


@pytest.mark.parametrize(("document", "table"), [(RI, "table_1"), (RI, "table_3"), (RI, "table_a2"), (NC, "table_1")])
def test_the_one_percent_rule_picks_the_printed_models(published, document, table):
    chosen = {part: " + ".join(terms) for part, terms in printed.replay_selection(published(document, table)).items()}
    assert chosen == published(document, f"{table}_models").set_index("part")["terms"].to_dict()


def test_fork_length_inverts_the_printed_line():
    assert printed.fork_length_cm(3.43329 + 1.09539 * 80) == pytest.approx(80)


def test_the_smooth_dogfish_index_breaks_at_the_change_of_vessel(root):
    years = pd.read_csv(root / "data/derived/smooth_dogfish_index.csv").groupby("series")["year"]
    assert (years.max()["Albatross"], years.min()["Bigelow"]) == (2008, 2009)


def test_a_trend_in_words_gives_the_rate_or_says_why_not():
    index = pd.DataFrame({"year": range(2000, 2010)}).assign(index=lambda t: 1.05 ** (t.year - 2000))
    index.loc[4, "index"] *= 1.001  # a perfect fit has no limits
    assert cpue.describe_trend(index, "It").startswith("It changes by +5.0% a year")
    assert "too few years" in cpue.describe_trend(index.head(3))


def test_a_config_files_options_pass_and_a_misspelt_one_is_named():
    options = {"select": False, "bins": {"depth": [50, 100]}, "years": [1981, 2012]}
    assert cpue.checked_options(options) == options
    with pytest.raises(dc.InputError, match="'bin'.*bins"):
        cpue.checked_options({"bin": {}})
