"""What a notebook shows when a result is a cell's last line."""

import numpy as np
import pandas as pd
from IPython.core.formatters import DisplayFormatter

import dogfish_core as dc


def shown(result):
    return DisplayFormatter().format(result)[0]


def test_single_values_make_one_row():
    ratio = dc.discard_ratio([1, 3], [4, 4])
    assert ratio.to_frame().to_dict("records") == [{"ratio": 0.5, "se": 0.25, "n": 2}]
    assert "<td>0.25</td>" in shown(ratio)["text/html"]
    ages = np.arange(20)
    growth = dc.fit_growth(ages, 100 * -np.expm1(-0.2 * (ages + 1)) + (-1.0) ** ages)
    assert shown(growth)["text/plain"].split()[:3] == ["linf", "k", "t0"]


def test_an_index_shows_with_its_notes_and_users_text_stays_text():
    sets = pd.DataFrame({"year": [2001, 2002] * 4, "area": ["a"] * 6 + ["<b>"] * 2, "cpue": [1, 2, 3, 5, 0, 0, 0, 0]})
    page = shown(dc.delta_lognormal(sets, factors=["area"]))["text/html"]
    assert "<td>2002</td>" in page
    assert "No catch at area &lt;b&gt;" in page
