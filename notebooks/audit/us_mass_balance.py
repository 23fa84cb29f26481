"""The fits to 1989-2003 beside section 10 of SARC 37, and the recommendations of its sections 11 and 12."""

import pandas as pd

from dogfish_core.pipeline import Notebook
from dogfish_core.report import Checks

PERIOD = "1989-2003"
TABLE = "tables/us_recommendations.csv"


def audit(nb: Notebook, check: Checks, fits: pd.DataFrame, series: pd.DataFrame, recommendations: pd.DataFrame) -> None:
    for row in recommendations.itertuples():
        reason = f"A recommendation has no number to check. {row.status}. {row.response}"
        nb.ledger.not_checkable(row.source, f"Recommendation: {row.recommendation}", reason, shown=TABLE)
    ours = fits[fits["period"] == PERIOD].set_index("reading")
    if "as set" not in ours.index:
        return
    fit = ours.loc["as set"]
    check.value("slope", fit["q"], basis=fit["basis"])
    check.value("phi", fit["phi"], basis=fit["basis"])
    means = series[series["period"] == PERIOD].set_index("year").reindex(range(2000, 2004))
    surplus = (means["recruits_t"] > means["catch_t"]).loc[:2002].tolist()
    check.value("surplus", surplus == [False, True, True], basis=fit["basis"])
    check.value("upturn", means["biomass_t"][2003] > means["biomass_t"][2000], basis=fit["basis"])
