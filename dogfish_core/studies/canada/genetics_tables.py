"""Checks of a printed table of microsatellite summaries against its own columns."""

from itertools import product

import numpy as np
import pandas as pd

from dogfish_core import significance
from dogfish_core.biology.genetics import diversity

H_ROUNDING = 0.0005  # heterozygosities are printed to three decimals
ROUNDING = 0.00005  # f, r and p-values to four, some without their trailing zeros
SIGNIFICANT_PAIR_P = 0.01646  # Sambro against the Upper Bay of Fundy, from the text


def fill_sample_sizes(table: pd.DataFrame) -> pd.DataFrame:
    """Fill a lost `n` where just one size, up to the site's largest, makes `h_obs` a whole number of fish."""
    filled = table.assign(n_inferred=table["n"].isna())
    largest = table.groupby("site")["n"].transform("max")
    for row in table.index[table["n"].isna() & largest.notna()]:
        sizes = pd.Series(np.arange(1, largest[row] + 1))
        fitting = sizes[(_nearest_share(sizes, table.loc[row, "h_obs"]) - table.loc[row, "h_obs"]).abs() <= H_ROUNDING]
        filled.loc[row, "n"] = fitting.item() if len(fitting) == 1 else np.nan
    return filled


def check_summaries(table: pd.DataFrame) -> pd.DataFrame:
    """Three rows for each locus and site: f and r recomputed, and the nearest h_obs that whole fish can give.

    The tolerance is how far the rounding of the printed inputs and of the printed result can move the value.
    """
    table = fill_sample_sizes(table).set_index(["locus", "site"])
    n, h_obs, h_exp = table["n"], table["h_obs"], table["h_exp"]
    formulas = {"f_is": lambda *h: diversity.inbreeding(n, *h), "null_frequency": diversity.null_frequency}
    parts = {"h_obs": pd.DataFrame({"computed": _nearest_share(n, h_obs), "tolerance": H_ROUNDING})}
    for name, formula in formulas.items():
        computed, corners = formula(h_obs, h_exp), product([-H_ROUNDING, H_ROUNDING], repeat=2)
        reach = np.max([(formula(h_obs + i, h_exp + j) - computed).abs() for i, j in corners], axis=0)
        parts[name] = pd.DataFrame({"computed": computed, "tolerance": reach + ROUNDING})
    checks = pd.concat({name: part.assign(printed=table[name]) for name, part in parts.items()}, names=["quantity"])
    checks = checks.reset_index()[["locus", "site", "quantity", "printed", "computed", "tolerance"]]
    return checks.assign(disagrees=(checks["printed"] - checks["computed"]).abs() > checks["tolerance"] + 1e-12)


def printed_p_values(table: pd.DataFrame) -> pd.Series:
    """The Hardy-Weinberg p-values, with a printed 0.0000 at the most that it can be."""
    return table["hwe_p"].clip(lower=ROUNDING)


def corrected_range(p_value: float, n_tests: int, level: float = 0.05) -> pd.DataFrame:
    """Limits on the one p-value below `level` after each correction, when the others are known only to lie above."""
    ends = {"lowest": level, "highest": 1.0}
    limits = {
        end: [
            significance.adjust(pd.Series([p_value] + [other] * (n_tests - 1)), name)[0]
            for name in significance.CORRECTIONS
        ]
        for end, other in ends.items()
    }
    table = pd.DataFrame({"correction": list(significance.CORRECTIONS), **limits})
    return table.assign(can_survive=table["lowest"] < level - significance.TIE)


def _nearest_share(n: pd.Series, share: pd.Series | float) -> pd.Series:
    return (n * share).round() / n
