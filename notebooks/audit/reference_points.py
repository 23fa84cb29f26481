"""The reference points beside those of Tables A1.2 and A1.3."""

import pandas as pd

from dogfish_core import model as pm
from dogfish_core.pipeline import Notebook
from dogfish_core.report import Checks, model_words
from dogfish_core.studies.canada import is_appendix

TABLES = {"Table A1.2": ["1", "2", "3"], "Table A1.3": ["4", "5", "6"]}


def audit(nb: Notebook, check: Checks, fits: dict[str, pm.Fit], points: pd.DataFrame, without: int) -> None:
    if not is_appendix({name: fit.model.settings for name, fit in fits.items()}):
        nb.say("This section applies only to the document's six runs, and not to these settings.")
        return check.do_not_apply()
    both = beside_printed(nb, points)
    unfished = both.query("quantity == 'spr0'").set_index("model")
    check.worst("spr0", unfished["computed"], unfished["printed"], basis=nb.basis)
    for table, names in TABLES.items():
        rates = both[both["model"].isin(names) & (both["quantity"] != "spr0")]
        for key, rows in rates.set_index("Model " + rates["model"]).groupby("quantity"):
            check.each(str(key), rows["computed"], rows["printed"], basis=nb.basis, table=table)
        check.aside("asymptote", basis=nb.basis, table=table, without=without, runs=len(fits))


def beside_printed(nb: Notebook, points: pd.DataFrame) -> pd.DataFrame:
    printed = pd.concat(map(nb.published, ["table_a1_2", "table_a1_3"])).astype({"model": str})
    printed = printed.rename(columns={"parameter": "quantity", "estimate": "printed"}).dropna(subset="printed")
    both = points.rename(columns={"value": "computed"}).merge(printed)[["model", "quantity", "printed", "computed"]]
    caption = "Reference points, printed (Tables A1.2 and A1.3) and computed."
    nb.table(both, "model_reference_points_beside_printed", caption, view=model_words.table(both))
    unfished = both.query("quantity == 'spr0'").iloc[0]
    gap = (both["computed"] - both["printed"]).abs()[both["quantity"] != "spr0"]
    nb.say(
        f"Unfished spawners per recruit are {unfished.computed:.3f}, against {unfished.printed:.3f} in print. The "
        f"fishing mortalities differ from the printed ones by a median of {gap.median():.2f} and at most "
        f"{gap.max():.2f} per year."
    )
    return both
