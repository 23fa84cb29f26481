"""Fishing mortality and biomass beside section 7 of SARC 37."""

import pandas as pd

from dogfish_core.pipeline import Notebook
from dogfish_core.report import Checks
from dogfish_core.survey import SpringSurvey

ASSUMED = "reconstructed"  # landings by sex and selectivity are assumed, whatever the lengths


def audit(
    nb: Notebook,
    check: Checks,
    survey: SpringSurvey,
    tried: pd.DataFrame,
    narrow: pd.DataFrame,
    wide: pd.DataFrame,
    compared: pd.DataFrame,
    ogives: pd.DataFrame,
    retention_file: str,
) -> None:
    landings_t = nb.published("table_8", "csas_2007_089").query("source == 'total'").set_index("year")["landings_t"]
    check.value("landings_1980s", landings_t.loc[1980:1989].mean(), basis="published")
    check.value("tripled", landings_t[1990] / landings_t[1989], basis="published")
    check.value("peak_year", landings_t.idxmax(), basis="published")
    from_lengths(check, survey, compared["Beverton-Holt"], tried)
    then, wide_then = narrow.reindex(range(1990, 2003)), wide.reindex(range(1990, 2003))
    no_2002 = "" if 2002 in narrow.index else survey.lacking(2001, 2003)
    check.each(
        "fbar",
        pd.Series({"minimum": then["fbar"][2002], "maximum": wide_then["fbar"][2002]}),
        basis=ASSUMED,
        unless=no_2002,
    )
    check.value("f3", then["f3"][2002], basis=ASSUMED, unless=no_2002)
    if not survey.lacking(1989, 2003):
        decade(check, then, wide_then, compared.loc[1990:2002])
    unsampled = "" if retention_file else "Massachusetts' sea samples are not public."
    check.each("retained", ogives.set_index("year")["l50_cm"], basis="survey", unless=unsampled)


def from_lengths(check: Checks, survey: SpringSurvey, f: pd.Series, tried: pd.DataFrame) -> None:
    basis, lacking = survey.basis(1980, 2002), survey.lacking(1997, 1999)
    check.value("f_1980s", f.loc[1980:1989].mean(), basis=basis, unless=survey.lacking(1980, 1989))
    highest, lowest = f.loc[1997:1999].max(), tried.query("1997 <= year <= 1999")["f"].min()
    check.value("f_late", highest > check.bound("f_late"), basis=basis, unless=lacking, ours=f"{highest:.2f}")
    check.value("f_every", lowest > check.printed("threshold"), basis=basis, unless=lacking, ours=f"{lowest:.2f}")
    check.aside("threshold")


def decade(check: Checks, narrow: pd.DataFrame, wide: pd.DataFrame, compared: pd.DataFrame) -> None:
    check.value("peak_fbar", narrow["fbar"].max(), basis=ASSUMED)
    check.value("peak_fbar_year", narrow["fbar"].fillna(0).idxmax(), basis=ASSUMED)
    highest, usual = narrow["f2"].loc[1993:].max(), wide["f2"].median()
    check.value("f2_narrow", highest < check.bound("f2_narrow"), basis=ASSUMED, ours=f"{highest:.3f}")
    check.value("f2_wide", usual < check.bound("f2_wide"), basis=ASSUMED, ours=f"{usual:.3f}")
    check.value("fell", narrow["ssb_t"][2002] < narrow["ssb_t"][1990], basis=ASSUMED)
    from_length = compared["Beverton-Holt"]
    gaps = (from_length - from_length.clip(compared["Minimum footprint"], compared["Maximum footprint"])).abs()
    inside = gaps == 0
    check.value("envelop", inside.mean() > check.bound("envelop"), basis=ASSUMED, ours=f"{inside.sum()} of {len(gaps)}")
    check.value("least", gaps.idxmax() >= 2000, basis=ASSUMED, ours=gaps.idxmax())
