"""A parameter's blocks of years, and its link to the environment, as an entry of the settings' `varying`."""

import numpy as np

from dogfish_core.ss3.parameters import REPLACES, Parameter
from dogfish_core.ss3.translation import Fields, Spec, Translation

_MULTIPLIES, _ADDS, _BUILDS = 0, 1, 3  # block forms; the last adds to the block before
_LINKS = {1: "log", 2: "linear"}
_STANDARDISED = -1  # a row of this year asks for z-scores, and one of any earlier year for the mean to be taken off


def varying_spec(to: Translation, its: Parameter, name: str, shift: float = 0, logged: bool = False) -> Spec:
    """As `Translation.spec`, for a parameter that the model lets vary."""
    spec = to.spec(its, name, shift, logged, in_periods=True, with_series=True)
    periods, follows = _periods(to, its, name, shift), _follows(to, its, name)
    if shift and (any("log_ratio" in period for period in periods.values()) or follows.get("link") == "log"):
        to.refuse(its.line, f"{its.name} is multiplied over time, in an index of numbers; add to it, or replace it")
    if periods or follows:
        to.varying[name] = ({"periods": periods} if periods else {}) | ({"follows": follows} if follows else {})
    return spec


def varies(to: Translation, its: Parameter) -> bool:
    return bool(to.blocks(its) or its.environment)


def _periods(to: Translation, its: Parameter, name: str, shift: float) -> dict[int, Fields]:
    years = range(to.data.first_year, to.data.last_year + 1)
    in_force = {year: at for at, (first, last) in enumerate(to.blocks(its)) for year in years if first <= year <= last}
    starts = {year: in_force.get(year) for year in years if in_force.get(year) != in_force.get(year - 1)}
    periods: dict[int, Fields] = {}
    for year, at in starts.items():
        if at is not None and list(starts.values()).count(at) > 1 and to.is_free(its.in_blocks[at]):
            to.refuse(its.line, f"{its.in_blocks[at].name} is estimated over years that another block divides")
        periods[year] = {} if at is None else _period(to, its, at, f"{name}_{year}", shift)
    return periods


def _period(to: Translation, its: Parameter, at: int, name: str, shift: float) -> Fields:
    block, form = its.in_blocks[at], its.block_form
    earlier = its.in_blocks[:at] if form == _BUILDS else []
    if form not in (_MULTIPLIES, _ADDS, REPLACES, _BUILDS) or any(map(to.is_free, earlier)):
        to.refuse(block.line, f"{block.name} has block form {form}; the model has 0 to 2, and 3 after fixed blocks")
    if form == REPLACES:
        return {"value": to.spec(block, name, shift)}
    return {"log_ratio" if form == _MULTIPLIES else "added": to.spec(block, name, sum(each.value for each in earlier))}


def _follows(to: Translation, its: Parameter, name: str) -> Fields:
    if not its.environment:
        return {}
    link, variable = divmod(int(its.environment), 100)
    if link not in _LINKS:
        to.refuse(its.line, f"{its.name} has environmental link {its.environment:g}; the model has 101-299")
        return {}
    return {"series": _series(to, variable), "slope": to.spec(its.slopes[0], f"{name}_slope"), "link": _LINKS[link]}


def _series(to: Translation, variable: int) -> dict[int, float]:
    """In the first year, and wherever it changes. A year without a value has 0."""
    data = to.data
    rows = {int(row.values[0]): row.values[2] for row in data.environment if row.values[1] == variable}
    given = {year: x for year, x in rows.items() if year >= data.first_year - 1}
    values = np.array(list(given.values()))
    if min(rows, default=0) < 0 and len(values) > 1:
        spread = np.sqrt(values @ values / (len(values) - 1) - values.mean() ** 2) if _STANDARDISED in rows else 1
        given = dict(zip(given, ((values - values.mean()) / (spread or 1)).tolist(), strict=True))
    by_year = {year: given.get(year, 0.0) for year in range(data.first_year, data.last_year + 1)}
    return {year: x for year, x in by_year.items() if x != by_year.get(year - 1)}
