"""The objective that a fit minimises, and the predictions behind it."""

from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import jax.numpy as jnp

from dogfish_core.model.equations.arrays import Flags, Floats, Integers, traceable
from dogfish_core.model.equations.indices import IndexRows
from dogfish_core.model.equations.lengths import LengthRows
from dogfish_core.model.equations.parameters import natural_values, with_values
from dogfish_core.model.equations.penalties import Penalties
from dogfish_core.model.equations.priors import Priors
from dogfish_core.model.equations.stock import History, Stock, history_of

PENALTIES = ("positive numbers", "exploitation limit", "recruitment deviates", "tags", "initial catch")


class Rows(Protocol):
    """One kind of data, with a row for each value or sample."""

    @property
    def year(self) -> Integers: ...
    @property
    def weight(self) -> Floats: ...

    def fit(self, history: History) -> Any:
        """The predictions, with each row's negative log-likelihood in `nll`."""


@traceable
class Arrays:
    """A whole run. Runs with the same options and the same shapes share one compilation."""

    logged: Flags  # [parameter]
    stock: Stock
    data: dict[str, Any]  # the `Rows` of each kind
    penalties: Penalties
    priors: Priors

    @property
    def indices(self) -> IndexRows:
        return self.data["index"]

    @property
    def lengths(self) -> LengthRows:
        return self.data["lengths"]

    def with_rows(self, kind: str, rows: Rows) -> Arrays:
        return replace(self, data=self.data | {kind: rows})


class State(NamedTuple):
    """All that the model predicts."""

    area_numbers: Floats  # [year, area, sex, age]
    survival: Floats  # the same
    spawning: Floats  # [year]
    demanded_rate: Floats  # [year, fleet]
    rate: Floats  # [year, fleet], on the fish that it fully selects
    overlap: Floats  # [year], of the fleets
    fits: dict[str, Any]  # of each kind of data
    penalties: Floats  # in the order of `PENALTIES`
    prior_nll: Floats  # [parameter]

    @property
    def numbers(self) -> Floats:
        """[year, sex, age]"""
        return self.area_numbers.sum(axis=1)

    @property
    def log_q(self) -> Floats:
        return self.fits["index"].log_q

    @property
    def log_index(self) -> Floats:
        return self.fits["index"].log_index

    @property
    def index_sd(self) -> Floats:
        return self.fits["index"].log_sd

    @property
    def index_z(self) -> Floats:
        return self.fits["index"].z

    @property
    def index_nll(self) -> Floats:
        return self.fits["index"].nll

    @property
    def proportions(self) -> Floats:
        return self.fits["lengths"].proportions

    @property
    def length_nll(self) -> Floats:
        return self.fits["lengths"].nll


def objective(theta: Floats, arrays: Arrays) -> tuple[Floats, State]:
    """objective = the negative log-likelihoods of all the data + the penalties + the negative log priors"""
    values = natural_values(theta, arrays.logged, jnp)
    stock, data = with_values((arrays.stock, arrays.data), values, jnp)

    history = history_of(stock)
    fits = {kind: rows.fit(history) for kind, rows in data.items()}
    penalties = jnp.stack(
        [
            arrays.penalties.on_untaken_catch(history, stock.fleets.fishing),
            arrays.penalties.on_exploitation(history, stock.fleets.fishing),
            stock.deviates.nll(history.at_age.life.natural_mortality, jnp),
            0.0 if stock.movement is None else stock.movement.tag_nll(jnp),
            history.initial_catch_nll,
        ]
    )
    prior_nll = arrays.priors.nll(values)

    total = sum(fit.nll.sum() for fit in fits.values()) + penalties.sum() + prior_nll.sum()
    return total, State(
        area_numbers=history.numbers,
        survival=history.survival,
        spawning=history.spawning,
        demanded_rate=history.demanded_rate,
        rate=history.rate,
        overlap=history.overlap,
        fits=fits,
        penalties=penalties,
        prior_nll=prior_nll,
    )
