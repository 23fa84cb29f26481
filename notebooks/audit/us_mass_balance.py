"""The fits to 1989-2003 beside section 10 of SARC 37."""

import pandas as pd

from dogfish_core.report import Checks

PERIOD = "1989-2003"


def audit(check: Checks, fits: pd.DataFrame, series: pd.DataFrame) -> None:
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
