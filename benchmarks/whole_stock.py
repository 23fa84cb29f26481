"""The model of whole_stock.yaml, on the real series in data/derived."""

from pathlib import Path

import numpy as np
import pandas as pd

from dogfish_core import model as pm

HERE = Path(__file__).resolve().parent
TOWS_IN_THE_SHELF = 6.4e6  # about 64,000 square nautical miles, at 0.01 a tow
CLASS_LENGTH_CM = {"small": 30, "middle": 54, "large": 82}  # any length inside the class


def derived(name: str, rows: str = "year <= 2022") -> pd.DataFrame:
    return pd.read_csv(HERE.parent / f"data/derived/{name}.csv").query("year <= 2022").query(rows)


def catch() -> pd.DataFrame:
    table = derived("catch_by_fleet")
    fleet = np.where(table["fleet"] == "dead_discards", "discards", "landings")
    return table.assign(fleet=fleet).groupby(["year", "fleet"], as_index=False)["catch_t"].sum()


def indices() -> pd.DataFrame:
    covered = derived("nefsc_survey_indices", "season == 'spring' and year >= 1980 and not poor_coverage")["year"]
    spring = derived("nefsc_indices_by_sex", f"season == 'spring' and sex != 'unsexed' and year in {list(covered)}")
    summer = derived("dfo_survey_indices", "survey == 'summer' and year >= 1982 and not poor_coverage")
    spring = spring.assign(survey="spring_" + spring["sex"], value=spring["mean_number"] * TOWS_IN_THE_SHELF)
    table = pd.concat([spring, summer.assign(value=summer["total_number"])])
    log_sd = np.sqrt(np.log1p((table["se_number"] / table["mean_number"]) ** 2))
    return table[["survey", "year", "value"]].assign(log_sd=log_sd)


def lengths() -> pd.DataFrame:
    sexed = "sex != 'unsexed' and year >= "
    classes = derived("nefsc_length_classes", "season == 'spring' and year <= 2008")
    series = {
        "spring": derived("nefsc_lengths", f"season == 'spring' and {sexed} 2009"),
        "bight": derived("nefsc_partial_lengths", f"{sexed} 1980 and not 2009 <= year <= 2019"),
        "classes": classes.assign(sex="unsexed", length_cm=classes["length_class"].map(CLASS_LENGTH_CM)),
        "summer": derived(
            "dfo_survey_lengths", f"survey == 'summer' and {sexed} 1982 and year not in [2018, 2021, 2022]"
        ),
        "landings": derived("fishery_lengths", "gear == 'fixed' and year >= 1989").assign(sex="unsexed"),
    }
    named = (
        table.rename(columns={"number_per_tow": "number", "proportion": "number"}).assign(series=name)
        for name, table in series.items()
    )
    return pd.concat(named)[["series", "year", "sex", "length_cm", "number"]].assign(width_cm=0)


def whole_stock_model() -> pm.Model:
    settings = pm.settings_by_run((HERE / "whole_stock.yaml").read_text(encoding="utf-8"))["whole_stock"]
    return pm.build_model(settings, catch(), indices(), lengths())
