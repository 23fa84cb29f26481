"""The model's names reach a reader as words, and the result tables stay as they are."""

import pandas as pd
import pytest

from dogfish_core.report import model_words


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("n1 with log_q_summer_new", "first-year recruits with log catchability of summer new"),
        ("Widen march_4vw_male_var_left.", "Widen March 4VW male left variance."),
        ("f_35, f_62.5 and yield_45_t", "F35%, F62.5% and yield at F45% (t)"),
        ("0.59 (M x 1.2) to 1,900 t", "0.59 (M x 1.2) to 1,900 t"),
    ],
)
def test_names_become_words_and_other_text_stays(text, words):
    assert model_words.plain(text) == words


def test_lists_and_amounts_suit_a_sentence():
    assert [model_words.listed(names) for names in (["us"], "12", "123")] == ["US", "1 and 2", "1, 2 and 3"]
    assert [model_words.amount(each) for each in (30_742_100, 2.0, 0.83373)] == ["30.7 million", "2", "0.834"]


def test_a_view_gives_its_units_and_leaves_the_table_alone():
    table = pd.DataFrame({"case": ["without summer_old index"], "last_ssn": [4.5e6], "p_decline": [0.6]})
    before = table.copy()
    assert model_words.table(table).iloc[0].to_dict() == {
        "case": "without summer old index",
        "final mature females (millions)": 4.5,
        "chance of a decline": "60%",
    }
    pd.testing.assert_frame_equal(table, before)
