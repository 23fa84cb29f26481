"""An index's errors as log SDs, from the scale that is stated or else the likeliest."""

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.model.indices import ERROR_COLUMNS
from dogfish_core.tables.notes import announced, tell

SCALES = {"log": "standard errors of the logarithm", "cv": "CVs", "natural": "standard errors in the index's own units"}
USUAL_CV = (0.01, 2.0)


def with_log_sd(rows: pd.DataFrame, kind: str, scale: str, source: str) -> tuple[pd.DataFrame, str]:
    """From the `error` of each row, which came under the name `kind`; and the scale that was used."""
    survey, error = rows["survey"], rows["error"].where(rows["error"] > 0)
    sizes = {"log": error, "cv": error, "natural": error / rows["value"].where(rows["value"] > 0)}
    typical = {name: own.groupby(survey).median().dropna() for name, own in sizes.items()}
    log_sds = {name: own if name == "log" else np.sqrt(np.log1p(own**2)) for name, own in sizes.items()}
    has_some = rows["error"].notna().groupby(survey).transform("any")

    if not (scale := scale or ERROR_COLUMNS[kind]):
        usual = [name for name in ("log", "natural") if typical[name].between(*USUAL_CV).all()]
        # Errors that rise and fall with the index are in its units.
        spread = {name: np.log(sizes[name]).groupby(survey).var().sum() for name in usual or ("log", "natural")}
        scale, *others = sorted(spread, key=spread.__getitem__)
        guess = f"{source}: the errors ({kind}) were taken as {SCALES[scale]}; if they are not, state their scale."
        tell(announced(guess) if usual else guess)
        if usual and others:
            rows = rows.assign(log_sd_otherwise=log_sds[others[0]], other_scale=np.where(has_some, others[0], ""))
    if kind != "log_sd" and ((size := typical[scale]) > USUAL_CV[1]).any():
        raise InputError(
            f"{source}: as {SCALES[scale]}, the errors of {size.idxmax()} are about {size.max():.0%} of "
            "the index; if they are percentages, write 20% as 0.2, and state their scale: log, cv or natural"
        )
    if lacking := (error.isna() & has_some & (rows["value"] > 0)).sum():
        tell(f"{source}: {lacking} index values have no error, or one of zero, so they take their survey's log_sd.")
    return rows.assign(log_sd=log_sds[scale], error_column=rows["error_column"].where(has_some, "")), scale
