"""Reproduction and growth beside the Canadian document: only its printed numbers against each other."""

import pandas as pd

from dogfish_core.biology import TOTAL_FROM_FORK, VonBertalanffy
from dogfish_core.pipeline import Notebook
from dogfish_core.report import Checks


def audit(
    nb: Notebook,
    check: Checks,
    table_a1_1: pd.DataFrame,
    main_text: pd.DataFrame,
    text_curves: dict[str, VonBertalanffy],
) -> None:
    text = main_text.set_index("sex")
    l50_cm = pd.Series(TOTAL_FROM_FORK.convert(text.l50_fork_cm), text.index)
    check.each("l50", l50_cm, basis="published")
    female = table_a1_1.query("sex == 'female'").set_index("parameter").value
    check.value("a50", a50 := -female.maturity_intercept / female.maturity_slope, basis="published")
    at_l50 = {sex: float(curve.age_at(text.l50_fork_cm[sex])) for sex, curve in text_curves.items()}
    nb.say(
        f"The printed lengths at maturity convert to {l50_cm.female:.1f} and {l50_cm.male:.1f} cm total length for "
        f"females and males. The main text's curves reach them at ages {at_l50['female']:.1f} and {at_l50['male']:.1f}, "
        f"against printed ages at maturity of {text.a50.female:.0f} and {text.a50.male:.0f}. Table A1.1's ogive puts "
        f"the females' at {a50:.1f}."
    )
