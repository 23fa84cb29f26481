"""Several assessments side by side."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd
lazy from matplotlib.figure import Figure

from dogfish_core.assessment.advice import Advice
from dogfish_core.assessment.assessing import Assessment
from dogfish_core.assessment.influence import RESULTS
from dogfish_core.errors import InputError, spans
from dogfish_core.tabular import Tabular, stack
lazy from dogfish_core.report import comparison_figures


@dataclass(frozen=True, eq=False)
class Comparison(Tabular):
    """Assessments by name. Each is on its own terms, and for its own years."""

    assessments: Mapping[str, Assessment]

    def to_frame(self) -> pd.DataFrame:
        """Each one's headline: medians and 95% limits."""
        return stack({name: each.advice().headline for name, each in self.assessments.items()}, "name")

    @property
    def record(self) -> pd.DataFrame:
        """Each one's depletion, and F over its limit, by year."""
        return stack({name: each.advice().record for name, each in self.assessments.items()}, "name")

    @property
    def years(self) -> pd.DataFrame:
        """What each headline is for: the `year` of its stock, its `fishing_year`, and the `advice_year` of its catch."""
        rows = [{"name": name} | years_of(each.advice()) for name, each in self.assessments.items()]
        return pd.DataFrame(rows)

    @property
    def side_by_side(self) -> pd.DataFrame:
        """For reading: a column for each assessment, with the three main results and their 95% ranges."""
        table = self.to_frame().set_index(["name", "quantity"])
        columns = {name: [_with_range(table.loc[name, each], each) for each in RESULTS] for name in self.assessments}
        return pd.DataFrame(columns, pd.Index(comparison_figures.TITLES.values(), name="")).reset_index(
            allow_duplicates=True
        )

    @property
    def caption(self) -> str:
        """For the table or the figure."""
        return f"Medians and 95% ranges. {self._remarks()}".strip()

    def in_words(self) -> str:
        """How each later one differs from the first."""
        medians = self.to_frame().pivot(index="name", columns="quantity", values="estimate")
        first, *rest = self.assessments
        said = []
        for name in rest:
            moves = [
                f"{words} goes from {shown(medians.loc[first, each])} to {shown(medians.loc[name, each])}"
                for each, (words, shown) in RESULTS.items()
            ]
            said.append(f"From '{first}' to '{name}', {moves[0]}, {moves[1]}, and {moves[2]}.")
        return " ".join(said)

    def figure(self, stamp: bool = True) -> Figure:
        """The stock and its fishing through the years, overlaid, and the catch at the limit.

        It says so if its input is simulated. A notebook needs no `stamp`, since it adds its own.
        """
        catches = self.to_frame().query("quantity == 'catch_at_limit_t'").merge(self.years)
        figure = comparison_figures.overlaid(self.record, catches)
        bases = {each.basis for each in self.assessments.values() if stamp}
        return comparison_figures.stamped(figure, bases)

    def _remarks(self) -> str:
        """Their years, if they differ or if any catch is assumed."""
        years = self.years
        if len(years.drop(columns="name").drop_duplicates()) == 1 and (years["year"] == years["fishing_year"]).all():
            return ""
        said = []
        for name, year, fishing_year, advice_year in years.to_numpy():
            assumed_years = range(fishing_year + 1, year + 1)
            assumed = f", since the catch of {spans(assumed_years)} is assumed" if assumed_years else ""
            said.append(
                f"'{name}' has the stock of {year}, a catch for {advice_year}, and the fishing of {fishing_year}{assumed}."
            )
        return " ".join(said)


def years_of(advice: Advice) -> dict[str, int]:
    settings = advice.settings
    return {"year": settings.last_year, "fishing_year": settings.last_recorded_year, "advice_year": advice.first_year}


def _with_range(row: pd.Series, quantity: str) -> str:
    estimate, lower, upper = map(RESULTS[quantity][1], row[["estimate", "lower", "upper"]])
    return f"{estimate} ({lower} to {upper})"


def compare(assessments: Mapping[str, Assessment]) -> Comparison:
    """A table and figures of any assessments, by name: `compare({"as tabled": old, "lower M": new})`."""
    if not (isinstance(assessments, Mapping) and assessments):
        raise InputError("compare takes assessments by name, such as {'as tabled': old, 'lower M': new}")
    for name, each in assessments.items():
        check_is_assessment(repr(name), each)
    return Comparison({str(name): each for name, each in assessments.items()})


def check_is_assessment(name: str, given: object) -> None:
    if not isinstance(given, Assessment):
        raise InputError(f"{name} is a {type(given).__name__}; give what assess, what_if or load_assessment gave")
