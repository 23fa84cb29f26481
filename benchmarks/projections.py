"""Eight scenarios x 500 draws x 30 years, against a whole run: `python benchmarks/projections.py`."""

import argparse
from pathlib import Path

import pandas as pd
from whole_run import share_of_whole_run

from dogfish_core.length_based import projection_summary
from dogfish_core.length_based.biology import Logistic
from dogfish_core.length_based.projection import Start, project
from dogfish_core.length_based.stock_model import StockModel, pup_lengths
from dogfish_core.studies.us.scenarios import sarc_scenarios
from dogfish_core.survey import swept_area

DERIVED = Path(__file__).resolve().parents[1] / "data/derived"
GOAL = 0.01


def project_all(window: swept_area.Window) -> pd.DataFrame:
    """From the survey's lengths to the table of years."""
    selectivity = Logistic.through(70, 10)
    model = StockModel(pup_lengths(window.lengths), selectivity, selectivity, 0.68, 0.02, "unbiased")
    start = Start.from_survey(2003, window.lengths, window.cv["all"], 0.094)
    runs = {(2003, name): project(model, start, scenario) for name, scenario in sarc_scenarios().items()}
    return projection_summary.by_year(runs, projection_summary.Targets())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--whole-run-seconds", type=float, help="as measured on this machine; otherwise one is made")
    whole_s = parser.parse_args().whole_run_seconds
    survey = swept_area.spring_survey(*(pd.read_csv(DERIVED / f"{name}.csv") for name in swept_area.TABLES))
    window = survey.window(2001, 2003)
    share_of_whole_run("projections", lambda: project_all(window), GOAL, whole_s)


if __name__ == "__main__":
    main()
