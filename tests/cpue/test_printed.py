import pandas as pd
import pytest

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
