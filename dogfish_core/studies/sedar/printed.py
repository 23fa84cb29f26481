"""Recomputing the SEDAR 39 tables from their own columns, `within` each column's tolerance; and the length conversion."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from dogfish_core.cpue.lo import limits
from dogfish_core.cpue.selection import forward
from dogfish_core.studies import released
from dogfish_core.tables import Column
from dogfish_core.tabular import stack

LENGTH_COLUMNS = (Column("year", "integer"), Column("length_cm", positive=True, typical=(20, 160), wild=(4, 2.5)))


def fork_length_cm(total_length_cm: pd.Series) -> pd.Series:
    """Smooth dogfish, sexes combined (SEDAR39-DW-10)."""
    return (total_length_cm - 3.43329) / 1.09539


def check_index(table: pd.DataFrame, within: pd.Series = released.SEDAR) -> pd.DataFrame:
    """quantity, key, printed, computed and tolerance for an index table. A limit may carry its inputs' rounding."""
    table = table.set_index("year")
    lcl, ucl = limits(table["index"], table["cv"])
    narrow, wide = (limits(table["index"] + within["index"], table["cv"] + sign * within["cv"]) for sign in (-1, 1))
    checks = {
        "lower limit": (table["lcl"], lcl, narrow[0] - lcl + within["lcl"]),
        "upper limit": (table["ucl"], ucl, wide[1] - ucl + within["ucl"]),
    }
    if "n" in table:
        checks["proportion positive"] = (table["proportion"], table["n_positive"] / table["n"], within["proportion"])
    if "catch" in table:
        checks["nominal index"] = (table["nominal"], table["catch"] / table["n"], within["nominal"])
    return _long(checks)


def check_stepwise(table: pd.DataFrame, within: pd.Series = released.SEDAR) -> pd.DataFrame:
    """The same for a stepwise table. Its percentages come from deviance/DF rounded to four places."""
    table = table.fillna({"base": ""})
    table = table.set_axis(table["part"] + ": " + (table["base"] + " + " + table["factor"]).str.removeprefix(" + "))
    ratio = table["deviance_per_df"]
    null, base = (
        ratio[table["part"] + ": " + model].to_numpy() for model in ("(null)", table["base"].replace("", "(null)"))
    )
    return _long(
        {
            "deviance/DF": (ratio, table["deviance"] / table["df"], within["deviance_per_df"]),
            "%DIFF": (table["pct_diff"], 100 * (1 - ratio / null), within["pct_diff"]),
            "DELTA%": (table["delta_pct"], 100 * (base - ratio) / null, within["delta_pct"]),
        }
    )


def check_final(
    models: pd.DataFrame, tests: pd.DataFrame | None = None, within: pd.Series = released.SEDAR
) -> pd.DataFrame:
    """The same for the final models. SAS's restricted likelihood counts one parameter, the scale, in AIC."""
    models = models.set_index("part")
    checks = {"AIC": (models["aic"], models["minus_2_log_likelihood"] + 2, within["aic"])}
    if tests is not None:
        tests = tests.set_axis(tests["part"] + ": " + tests["factor"])
        p, rounded = (chdtrc(tests["df"], tests["chi_square"] - shift) for shift in (0, within["chi_square"]))
        checks["type 3 p-value"] = (tests["p"], p, rounded - p + within["p"])
    return _long(checks)


def replay_selection(table: pd.DataFrame) -> dict[str, list[str]]:
    """The terms that the 1% rule picks from a printed stepwise table. Models that it omits cannot enter."""
    chosen = {}
    for name, rows in table.fillna({"base": ""}).groupby("part", sort=False):
        models = {
            frozenset({*row.base.split(" + "), row.factor} - {"", "(null)"}): (row.df, row.deviance)
            for row in rows.itertuples()
        }

        def printed(terms: Sequence[str], models: dict = models) -> tuple[float, float]:
            return models.get(frozenset(terms), (0, np.nan))

        chosen[str(name)] = forward(printed, [each for each in rows["factor"].unique() if each != "(null)"])[0]
    return chosen


def picks_final(stepwise: pd.DataFrame, final: pd.DataFrame) -> bool:
    """Whether the 1% rule leads from a printed stepwise table to both printed final models."""
    ours = {part: " + ".join(terms) for part, terms in replay_selection(stepwise).items()}
    return bool((final["part"].map(ours) == final["terms"]).all())


def by_item(checks: Mapping[str, Sequence[pd.DataFrame]]) -> pd.DataFrame:
    """The checks of several tables, joined under their names."""
    return stack({item: pd.concat(tables) for item, tables in checks.items()}, "item")


def tally(checks: pd.DataFrame) -> pd.DataFrame:
    """How many of each table's values agree."""
    return checks.groupby(["item", "quantity"], sort=False)["agrees"].agg(values="size", agree="sum").reset_index()


def _long(checks: dict[str, tuple]) -> pd.DataFrame:
    tables = {name: pd.DataFrame({"printed": a, "computed": b, "tolerance": c}) for name, (a, b, c) in checks.items()}
    table = pd.concat(tables, names=["quantity", "key"]).dropna(subset="printed").reset_index().astype({"key": "str"})
    return table.assign(agrees=(table["printed"] - table["computed"]).abs() <= table["tolerance"] * (1 + 1e-9))
