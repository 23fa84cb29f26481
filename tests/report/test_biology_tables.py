import pandas as pd

from dogfish_core.report import biology_tables
from dogfish_core.studies import canada


def test_a_view_spells_out_codes_and_spares_the_table_and_a_users_names():
    table = pd.DataFrame({"study": ["us", "k"], "by": ["length_cm", "age"], "p_value": [1e-9, 0.2], "note": ""})
    before = table.copy()
    assert biology_tables.in_words(table).to_dict("list") == {
        "study": ["us", "k"],
        "scale": ["total length (cm)", "age (years)"],
        "P": ["< 0.0001", 0.2],
    }
    pd.testing.assert_frame_equal(table, before)
    assert list(biology_tables.in_words(table.assign(note=["", "not estimable"]), ["note"])) == ["note"]


def test_invented_names_keep_the_groups():
    records = pd.DataFrame({"study": ["Moore", "Kelly", "Moore"]})
    assert list(canada.with_invented_names(records, "study", "Site")["study"]) == ["Site A", "Site B", "Site A"]
    assert canada.with_invented_names(records, "study", "Site", alphabetical=True)["study"][0] == "Site B"
