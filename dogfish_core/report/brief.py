"""An assessment's results in plain sentences, for the report's first page."""

import numpy as np
import pandas as pd


def rounded(value: float) -> str:
    """To two figures, with millions in words."""
    if not np.isfinite(value):
        return "nan"
    value = float(f"{value:.2g}")
    return f"{value / 1e6:,.10g} million" if value >= 1e6 else f"{value:,.10g}"


def chance(p: float) -> str:
    """Some hundreds of draws cannot tell the rarest risks apart."""
    return "under 1%" if p < 0.01 else "over 99%" if p > 0.99 else f"{p:.0%}"


def course(run: pd.DataFrame) -> str:
    """From one run's history."""
    pups, last = run.set_index("year")["pups"], run.iloc[-1]
    return (
        f"Pups went from {rounded(pups.iloc[0])} in {pups.index[0]} to {rounded(last.pups)} in {last.year}, with a CV of "
        f"{last.pups_se / last.pups:.0%}. They were fewest in {pups.idxmin()}, at {rounded(pups.min())}."
    )


def other_runs(history: pd.DataFrame) -> str:
    last = history.groupby("run")["pups"].last()
    ratio = last / last["base"]
    ends = f"{ratio.min():.2f} ({ratio.idxmin()}) to {ratio.max():.2f} ({ratio.idxmax()})"
    return f"The last year's pups are {ends} times the base run's."


def policy(asked_share: float, spr_share: float, limit_share: float) -> str:
    collapse = f"The F that leaves {asked_share:.0%} would empty this stock, so that of the maximum sustainable yield is used. "
    return (
        f"{collapse * (spr_share != asked_share)}The F limit leaves {spr_share:.0%} of the unfished pups per recruit, "
        f"and the limit for pups is {limit_share:.0%} of their target."
    )


def at_horizons(decisions: pd.DataFrame, horizons_years: list[int]) -> pd.DataFrame:
    """By run and rule: the mean catch and the highest risk of overfishing, and at each horizon the pups and their risk."""
    first, groups = decisions["year"].min(), decisions.groupby(["run", "rule"], sort=False)
    table = groups.agg(mean_catch_t=("catch_t", "mean"), p_overfishing=("p_overfishing", "max"))
    for year in sorted({min(first + ahead - 1, decisions["year"].max()) for ahead in horizons_years}):
        then = decisions[decisions["year"] == year].set_index(["run", "rule"])
        table[f"million_pups_{year}"], table[f"p_below_limit_{year}"] = then["pups"] / 1e6, then["p_below_limit"]
    return table.reset_index()


def gap_to_peer(beside: pd.DataFrame) -> str:
    """How far a fit lies from another program's, given the table of `beside_peer`."""
    gaps = (beside["ours"] / beside["peer"] - 1).abs().groupby(beside["quantity"]).max().clip(lower=1e-4)
    return (
        f"In no year do the two differ by more than {gaps['pups']:.2%} in pups, or {gaps['recruits']:.2%} in recruits."
    )
