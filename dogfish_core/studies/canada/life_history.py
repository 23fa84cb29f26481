"""Maturity and growth as the main text of CSAS 2007/089 gives them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dogfish_core.biology.allometry import TOTAL_FROM_FORK
from dogfish_core.biology.growth import VonBertalanffy

MAIN_TEXT = pd.DataFrame(
    [["female", 72.5, 82, 16, 119.5, 0.042, 25], ["male", 55.5, 63.6, 10, 78.0, 0.099, 25]],
    columns=["sex", "l50_fork_cm", "l50_cm", "a50", "linf_fork_cm", "k", "birth_fork_cm"],
)
FORK_CURVES = {
    row.sex: VonBertalanffy.from_birth(row.linf_fork_cm, row.k, row.birth_fork_cm) for row in MAIN_TEXT.itertuples()
}


def beside_main_text(model_curves: Mapping[str, VonBertalanffy], oldest: int) -> pd.DataFrame:
    """Total length at each age on the main text's curves, and on those of Table A1.1."""
    ages = np.arange(oldest + 1)
    return pd.concat(
        pd.DataFrame({"sex": sex, "age": ages, "source": source, "total_length_cm": length_cm})
        for sex, curve in FORK_CURVES.items()
        for source, length_cm in [
            ("Main text", TOTAL_FROM_FORK.convert(curve.length_at(ages))),
            ("Table A1.1", model_curves[sex].length_at(ages)),
        ]
    )
