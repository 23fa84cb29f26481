"""Simulate the tables of data/example from its model.yaml: `python docs/make_example.py`."""

from pathlib import Path
from runpy import run_path

import numpy as np
import pandas as pd

import dogfish_core as dc
from dogfish_core import model as pm

FOLDER = Path(__file__).resolve().parents[1] / "data/example"
SEXES = ("female", "male")
TRUTH = {"n1": 3.2e6} | {
    f"{series}_{sex}_{part}": value
    for series, curve in {"research": (3, 6), "gillnet": (7, 8)}.items()
    for sex in SEXES
    for part, value in zip(("peak", "var_left"), curve, strict=True)
}
SETS_A_YEAR, AGED_FISH, MEASURED_FISH = 30, 400, 200


def true_stock(settings: pm.Settings, catch: pd.DataFrame) -> pm.Projection:
    """The stock run forward, with placeholders wherever an index value or a length sample is wanted."""
    indices = pd.DataFrame({"survey": "research", "year": settings.years, "value": 1.0})
    samples = {"series": ["research", "gillnet"], "year": settings.years[::6], "sex": SEXES}
    lengths = pd.MultiIndex.from_product(samples.values(), names=list(samples)).to_frame(index=False)
    return pm.project(pm.build_model(settings, catch, indices, lengths.assign(length_cm=80, number=1)), TRUTH)


def sets(stock: pm.Projection, rng: np.random.Generator) -> pd.DataFrame:
    """Longline sets whose catch follows the stock. They drift to the richer area, which hides part of its decline."""
    index = stock.index_fit()
    year = index["year"].repeat(SETS_A_YEAR).to_numpy()
    abundance = (index["predicted"] / index["predicted"].mean()).repeat(SETS_A_YEAR).to_numpy()
    north, fall = rng.random(len(year)) < np.linspace(0.25, 0.75, len(year)), rng.random(len(year)) < 0.5
    hooks = rng.choice([200, 300, 400], len(year))
    mean = 0.04 * hooks * abundance * np.where(north, 2, 1) * np.where(fall, 1.4, 1)
    catch = rng.poisson(mean * rng.lognormal(0, 0.6, len(year))) * (rng.random(len(year)) < 0.75)
    labels = {"season": np.where(fall, "fall", "spring"), "area": np.where(north, "N", "S")}
    return pd.DataFrame({"year": year, **labels, "hooks": hooks, "catch": catch})


def index() -> pd.DataFrame:
    """The sets' standardised index, as the notebook any_index gives it."""
    table = dc.delta_lognormal(pd.read_csv(FOLDER / "sets.csv"), "catch", ["season", "area"], effort="hooks").index
    columns = {"survey": "research", "value": table["index"], "log_sd": np.sqrt(np.log1p(table["cv"] ** 2))}
    return table[["year"]].assign(**columns, source="longline sets, standardised", basis="simulated")


def lengths(stock: pm.Projection, rng: np.random.Generator) -> pd.DataFrame:
    table = stock.length_fit()
    shares = table.groupby(["series", "year", "sex"])["predicted"]
    table["number"] = shares.transform(lambda share: rng.multinomial(MEASURED_FISH, share / share.sum()))
    return table.query("number > 0")[["series", "year", "sex", "length_cm", "number"]].astype({"length_cm": int})


def fish(settings: pm.Settings, rng: np.random.Generator) -> pd.DataFrame:
    biology, sex, age = settings.biology, rng.integers(2, size=AGED_FISH), rng.integers(1, 19, AGED_FISH)
    length_cm = rng.normal(biology.length_cm[sex, age - 1], biology.length_sd_cm[sex, age - 1])
    weight_kg = biology.female.weight_coefficient_kg * length_cm**biology.female.weight_exponent
    return pd.DataFrame(
        {
            "Sexe": np.array(["F", "M"])[sex],
            "Âge": age,
            "Longueur (mm)": (10 * length_cm).round().astype(int),
            "Poids (kg)": (weight_kg * rng.lognormal(0, 0.08, AGED_FISH)).round(2),
            "Maturité": rng.binomial(1, biology.maturity[sex, age - 1]),
        }
    )


def first_stock() -> None:
    """The tables of the notebook 00_start_here, from the tests' own simulator. Its settings.yaml has the true biology, rounded."""
    stock = run_path(str(FOLDER.parents[1] / "tests/simulator.py"))["stock"](1, cpue=[28], depletion=0.35, log_sd=0.2)
    cpue = stock.indices.query("survey == 'survey' or year <= 2014").pivot(
        index="year", columns="survey", values="value"
    )
    cpue = (cpue / cpue.mean()).set_axis(["gillnet", "longline"], axis=1)
    cpue = cpue.assign(gillnet_cv=0.2 + 0 * cpue["gillnet"], longline_cv=0.2)
    for name, table in {"catch": stock.catch.set_index("year")[["catch_t"]], "cpue": cpue}.items():
        table.assign(basis="simulated").to_csv(FOLDER / f"start/{name}.csv", lineterminator="\n", float_format="%.4g")
    print(f"The first stock ends at {stock.depletion:.2f} of its unfished pups, and has {stock.settings['base']}.")


def aged_stock() -> None:
    """A shark that is aged and partly discarded, from the plain loops that the tests use."""
    simulator, rng = run_path(str(FOLDER.parents[1] / "tests/model/aged_stock.py")), np.random.default_rng(1)
    years = simulator["history"](rng.normal(0, simulator["SIGMA"], len(simulator["YEARS"])))
    for name, table in simulator["tables"](years, rng).items():
        table = table[table["number"] != 0] if "number" in table else table
        table.assign(basis="simulated").to_csv(
            FOLDER / f"aged/{name}.csv", index=False, lineterminator="\n", float_format="%.5g"
        )
    first, *_, last = years.values()
    print(f"The aged stock ends at {last.pups / first.pups:.2f} of its first pups.")


def main() -> None:
    rng = np.random.default_rng(1)
    settings = pm.settings_by_run((FOLDER / "model.yaml").read_text(encoding="utf-8"))["base"]
    catch_t = np.interp(settings.years, [2000, 2008, 2016, 2024], [300, 1900, 1700, 900]).round().astype(int)
    catch = pd.DataFrame({"year": settings.years, "fleet": "gillnet", "catch_t": catch_t})
    stock = true_stock(settings, catch)
    for name, table in {"catch": catch, "sets": sets(stock, rng), "lengths": lengths(stock, rng)}.items():
        table.assign(basis="simulated").to_csv(FOLDER / f"{name}.csv", index=False, lineterminator="\n")
    index().to_csv(FOLDER / "indices.csv", index=False, lineterminator="\n", float_format="%.4g")
    french = {"sep": ";", "decimal": ",", "encoding": "utf-8-sig", "lineterminator": "\n"}
    fish(settings, rng).assign(basis="simulated").to_csv(FOLDER / "poissons.csv", index=False, **french)
    print(f"True mature females: {stock.ssn[0]:,.0f} in the first year and {stock.ssn[-1]:,.0f} in the last.")
    first_stock()
    aged_stock()


if __name__ == "__main__":
    main()
