"""The population model's names and tables in a reader's words. Result files keep the names of the code."""

import re
from collections.abc import Iterable

import pandas as pd

from dogfish_core.report.labels import readable
from dogfish_core.report.tables import format_cell

MILLION = 1e6
NAMES = {
    "n1": "first-year recruits",
    "r0": "unfished recruits",
    "log_r0": "log of unfished recruits",
    "r_asy": "asymptotic recruitment",
    "z_start": "first-year total mortality",
    "z_frac": "compensation in pup survival",
    "ssn": "mature females",
    "last_ssn": "final mature females",
    "last_pups": "final pups",
    "last_f": "final F",
    "ssn_last_over_first": "mature females, last over first",
    "pups_last_over_first": "pups, last over first",
    "spr0": "unfished spawning per recruit",
    "f_col": "Fcol",
    "f_msy": "Fmsy",
    "msy_t": "MSY (t)",
    "ssn_msy": "mature females at MSY",
    "pups_msy": "pups at MSY",
    "ssn_eq": "unfished mature females",
    "ssn_20": "20% of unfished mature females",
    "pups_eq": "unfished pups",
    "r_eq": "unfished recruits",
}
PATTERNS = {
    r"^f_([\d.]+)$": r"F\1%",
    r"^pups_([\d.]+)$": r"pups at F\1%",
    r"^yield_([\d.]+)_t$": r"yield at F\1% (t)",
    r"^log_q_(?!change)": "log catchability of ",
    r"_var_(left|right)$": r" \1 variance",
    r"\bmarch_": "March ",
    r"\bgeorges(?![a-z])": "Georges Bank",
}
HEADINGS = {
    "n": "all fish",
    "se": "standard error",
    "last_ssn_over_base": "final mature females over the base run's",
    "last_pups_over_base": "final pups over the base run's",
    "n1_on_bound": "size on a bound",
    "log_r0_on_bound": "size on a bound",
    "n_on_bound": "parameters on a bound",
    "has_se": "has standard errors",
    "stock_on_bound": "near a bound",
    "max_exploitation": "highest exploitation rate",
    "p_value": "runs test p",
    "sdnr": "SDNR",
    "sdnr_limit": "SDNR's limit",
    "index_sdnr": "SDNR of the index",
    "mase": "MASE",
    "r_hat": "R-hat",
    "with_se": "with standard errors",
    "bias_se": "SE of the bias",
    "error_sd": "SD of the errors",
    "observed_cm": "observed mean length (cm)",
    "predicted_cm": "predicted mean length (cm)",
    "catch_t": "catch (t)",
    "shortfall_t": "shortfall (t)",
    "ssn_ratio_median": "mature females over today's",
    "pups_ratio_median": "pups over today's",
    "p_decline": "chance of a decline",
    "p_capped": "chance of a shortfall",
}
COUNTS = ("n1", "last_ssn", "last_pups")  # shown in millions
CHANCES = ("p_decline", "p_capped", "coverage")


def plain(text: str) -> str:
    """Text with each of the model's names, such as `n1` or `fall_male_var_left`, in words."""
    return re.sub(r"\w+(?:\.\d\w*)?", lambda found: _name(found[0]), text)


def listed(names: Iterable[str]) -> str:
    """The names in words, joined as a sentence would list them."""
    *others, last = map(plain, names)
    return f"{', '.join(others)} and {last}" if others else last


def amount(number: float) -> str:
    """A number for a sentence, such as "30.7 million"."""
    return f"{format_cell(number / MILLION)} million" if abs(number) >= MILLION else format_cell(number)


def reference_points(points: pd.DataFrame) -> pd.DataFrame:
    """A view with a column for each run. A point that has no value shows its status."""
    entries = points["value"].map(amount).where(points["status"] == "ok", points["status"])
    named = points.assign(entry=entries, quantity=points["quantity"].map(plain))
    return named.pivot_table("entry", "quantity", "model", aggfunc="first", sort=False).add_prefix("Model ")


def table(frame: pd.DataFrame) -> pd.DataFrame:
    """A view of one of the model's tables, with names in words, fish in millions and chances in percent."""
    view = frame.copy()
    for name in view.select_dtypes(include=["str", "object"]):
        view[name] = view[name].map(lambda cell: plain(cell) if isinstance(cell, str) else cell)
    for name in view.columns.intersection(list(CHANCES)):
        view[name] = view[name].map(_percent, na_action="ignore")
    for name in view.columns.intersection(list(COUNTS)):
        view[name] = view[name] / MILLION
    if "objective" in view:  # runs differ only in its last digits
        view["objective"] = view["objective"].map("{:,.1f}".format)
    return view.rename(columns=_heading)


def _percent(chance: float) -> str:
    return "under 1%" if 0 < chance < 0.01 else f"{chance:.0%}"


def _name(name: str) -> str:
    if name in NAMES:
        return NAMES[name]
    for pattern, words in PATTERNS.items():
        name = re.sub(pattern, words, name)
    return readable(name)


def _heading(column: str) -> str:
    words = HEADINGS.get(column) or plain(column)
    return f"{words} (millions)" if column in COUNTS else words
