"""Forward selection by deviance per degree of freedom, and the tests of a final model."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from dogfish_core.cpue.parts import Part

Deviance = Callable[[Sequence[str]], tuple[float, float]]  # a model's terms -> its residual DF and deviance


def forward(
    deviance_of: Deviance, factors: Sequence[str], min_reduction: float = 0.01
) -> tuple[list[str], pd.DataFrame]:
    """The terms chosen, and every model tried, in the layout of the SEDAR documents.

    The factor with the lowest deviance/DF enters if it cuts the current model's by `min_reduction`. Year is added
    at the end if it did not enter. `pct_diff` is the cut from the null model, and `delta_pct` its gain on the base's.
    """
    chosen: list[str] = []
    rows = [_row(0, chosen, "(null)", deviance_of(chosen))]
    null = current = rows[0]["deviance_per_df"]
    while (left := [name for name in factors if name not in chosen]) and current > 0:
        step = [_row(len(chosen) + 1, chosen, name, deviance_of([*chosen, name])) for name in left]
        step.sort(key=lambda row: np.nan_to_num(round(row["deviance_per_df"] / current, 12), nan=np.inf))
        rows += [row | {"delta_pct": 100 * (current - row["deviance_per_df"]) / null} for row in step]
        if not step[0]["deviance_per_df"] <= current * (1 - min_reduction) or step[0]["deviance_per_df"] == current:
            break
        rows[-len(step)]["added"], current = True, step[0]["deviance_per_df"]
        chosen.append(step[0]["factor"])
    table = pd.DataFrame(rows)
    table.insert(6, "pct_diff", (100 * (1 - table["deviance_per_df"] / null)).where(table["step"] > 0))
    return chosen + ["year"] * ("year" not in chosen), table


def _row(step: int, base: Sequence[str], factor: str, fitted: tuple[float, float]) -> dict:
    df, deviance = fitted
    model = {"step": step, "base": " + ".join(base), "factor": factor, "df": df, "deviance": deviance}
    return model | {"deviance_per_df": deviance / df if df > 0 else np.nan, "delta_pct": np.nan, "added": False}


def type_3(part: Part, scale: float) -> pd.DataFrame:
    """Each factor's Wald test, given all the others. A factor that the others determine has no degrees of freedom."""
    score, rows = part.information @ part.coefficients, []
    for term, block in part.design.blocks.items():
        others = np.delete(np.eye(part.design.size), block, axis=1)
        if len(part.terms) == 1:
            others = np.ones((part.design.size, 1))  # the intercept
        information = others.T @ part.information @ others
        inverse = np.linalg.pinv(information, rtol=1e-11, hermitian=True)
        df = part.design.rank - round(np.trace(inverse @ information))
        explained = part.coefficients @ score - score @ others @ inverse @ others.T @ score
        chi_square = explained / scale if df > 0 and scale > 0 else np.nan
        rows.append({"factor": term, "df": df, "chi_square": chi_square, "p": chdtrc(df, chi_square)})
    return pd.DataFrame(rows)


def criteria(part: Part) -> dict[str, object]:
    """A model's maximum-likelihood AIC and BIC, with what they rest on."""
    minus_2_log_likelihood = -2 * part.log_likelihood
    return {
        "terms": " + ".join(part.terms),
        "n": part.n,
        "df": part.df,
        "deviance": part.deviance,
        "scale": part.scale,
        "minus_2_log_likelihood": minus_2_log_likelihood,
        "aic": minus_2_log_likelihood + 2 * part.n_parameters,
        "bic": minus_2_log_likelihood + np.log(part.n) * part.n_parameters,
    }
