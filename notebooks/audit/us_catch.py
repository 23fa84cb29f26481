"""The US text's catches beside the Canadian Table 8, its gears and seasons beside NEFSC's records, and its sizes."""

import pandas as pd

from dogfish_core.pipeline import Notebook
from dogfish_core.report import Checks
from dogfish_core.studies.us import COMMERCIAL_FLEETS, decade_percent
from dogfish_core.survey import weight_kg


def audit(
    nb: Notebook,
    check: Checks,
    fleets: pd.DataFrame,
    angled_t: pd.Series,
    angled_percent: dict[int, float],
    by_gear: pd.DataFrame,
    by_quarter: pd.DataFrame,
    sizes: pd.DataFrame,
    females: pd.Series,
    males: pd.Series,
) -> None:
    us_t, canada_t, total_t = fleets["us_commercial"], fleets["canada"], fleets.sum(axis="columns")
    commercial_t = fleets[COMMERCIAL_FLEETS].sum(axis="columns")
    foreign_t = commercial_t - us_t
    looked_up = {
        "total_1974": total_t[1974],
        "us_lowest_of_1963_1975": us_t.loc[1963:1975].min(),
        "us_1979": us_t[1979],
        "us_1990": us_t[1990],
        "foreign_1972": foreign_t[1972],
        "foreign_1974": foreign_t[1974],
        "canadian_1979": canada_t[1979],
        "canadian_1990": canada_t[1990],
        "recreational_catch_1991": angled_t[1991],
        "total_1996_exceed_28000_t": total_t[1996],
        "us_1992": us_t[1992],
        "us_1996_exceed_28000_t": us_t[1996],
        "year_of_the_highest": total_t.idxmax(),
        "us_1999": us_t[1999],
        "canadian_2001": canada_t[2001],
        "canadian_2002_lie_within_3000_3400_t": canada_t[2002],
        "recreational_catch_1996_is_under_400_t": angled_t[1996],
        "us_1990_in_full": us_t[1990],
        "us_1996": us_t[1996],
        "commercial_1992": commercial_t[1992],
        "commercial_1999": commercial_t[1999],
    }
    worked_out = {
        "total_1996_over_the_1980_1989_mean": total_t[1996] / total_t.loc[1980:1989].mean(),
        "total_1997_1999_mean": total_t.loc[1997:1999].mean(),
        "us_early_1960s_1960_1964_mean_t": us_t.loc[1960:1964].mean(),
        "us_1963_1975_mean": us_t.loc[1963:1975].mean(),
        "us_1980_1989_mean": us_t.loc[1980:1989].mean(),
        "us_1997_1998_mean": us_t.loc[1997:1998].mean(),
        "us_2001_2002_mean": us_t.loc[2001:2002].mean(),
        "foreign_1966_1977_mean": foreign_t.loc[1966:1977].mean(),
        "distant_water_1978_2002_mean": fleets.distant_water.loc[1978:2002].mean(),
        "canadian_2001_over_1996": canada_t[2001] / canada_t[1996],
        "recreational_catch_1989_1991_mean": angled_t.loc[1989:1991].mean(),
        "recreational_share_1990_1999": angled_percent[1990],
        "recreational_share_2001_2002": angled_percent[2001],
        "us_stay_under_1000_t_to_1978": us_t.loc[:1978].max() < check.bound("us_stay_under_1000_t_to_1978"),
        "rise_in_us_1990_to_1996": 100 * (us_t[1996] / us_t[1990] - 1),
        "fish_per_tonne_70_over_95_cm_females": females[70] / females[95],
        "fish_per_tonne_85_over_95_cm_females": females[85] / females[95],
        "fish_per_tonne_80_cm_males_over_85_cm_females": males[80] / females[85],
        "weight_of_a_125_cm_female": float(weight_kg(125, "female")),
    }
    for key, value in looked_up.items():
        check.aside(key, float(value), basis="published")
    for key, value in worked_out.items():
        check.value(key, value, basis="published")
    gears_and_seasons(check, by_gear, by_quarter)
    landed_sizes(check, sizes.set_index("year"))


def gears_and_seasons(check: Checks, by_gear: pd.DataFrame, by_quarter: pd.DataFrame) -> None:
    recorded_t, landed_t = (by_gear.pivot_table(name, "year", "gear") for name in ("recorded_t", "landings_t"))
    gill_percent = decade_percent(by_gear, "gear")["gillnet"]["1960s"]
    trawl_t = landed_t["otter_trawl"].loc[1990:1999]
    early_t = by_quarter.query("year < 1990").groupby("quarter")["recorded_t"].sum()
    summer_percent = 100 * early_t[3] / early_t.sum()
    change_t, change = landed_t.diff().loc[2001], by_gear.pivot_table("share", "year", "gear").diff().loc[2001]
    for key, percent in (("gill_nets_1960s", gill_percent), ("summer", summer_percent)):
        check.value(key, percent > check.bound(key), basis="survey", found=f"{percent:.0f}")
    check.value("trawls_lead", recorded_t.loc[1970:1983].sum().idxmax() == "otter_trawl", basis="survey")
    check.value("gill_nets_lead", recorded_t.loc[1990:1999].sum().idxmax() == "gillnet", basis="survey")
    check.value("trawl_least", trawl_t.min(), basis="survey", found=f"{trawl_t.mean():,.0f}")
    check.value("trawl_most", trawl_t.max(), basis="survey", found=f"{trawl_t.mean():,.0f}")
    check.value("nets_fall", (change_t[["gillnet", "otter_trawl"]] < 0).all(), basis="survey")
    check.value("hooks_rise", change_t["longline"] > 0, basis="survey", found=f"{100 * change['longline']:.0f}")


def landed_sizes(check: Checks, sizes: pd.DataFrame) -> None:
    """The text names no last year for its declines, so each is taken both to the lowest year and to 2002."""
    length_cm, weight = (sizes[name].loc[:2002] for name in ("mean_length_cm", "mean_weight_kg"))
    claims = {
        "large_share": sizes["large_percent"].loc[1982:1995].mean(),
        "length_fall_to_lowest": length_cm[1988] - length_cm.loc[1988:].min(),
        "length_fall_to_2002": length_cm[1988] - length_cm[2002],
        "weight_fall_to_lowest": weight[1992] - weight.loc[1992:].min(),
        "weight_fall_to_2002": weight[1992] - weight[2002],
    }
    for key, value in claims.items():
        basis = "reconstructed" if key.startswith("weight") else "survey"
        check.value(key, value > check.bound(key), basis=basis, found=f"{value:.1f}")
    check.value("weight_fall_percent", 100 * (1 - weight.loc[1992:].min() / weight[1992]), basis="reconstructed")
    number = sizes["number_landed"]
    check.value("rise_in_numbers", 100 * (number[1996] / number[1990] - 1), basis="reconstructed")
    for year in (1992, 1999):
        millions = check.number(f"commercial_{year}") / weight[year] / 1000
        check.value(f"fish_landed_{year}", millions, basis="reconstructed")
