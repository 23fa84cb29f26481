"""The start of forecast.ss, which has the SPR target and the years of the fleets' mix."""

from typing import NamedTuple

from dogfish_core.errors import InputError, spans
from dogfish_core.ss3.starter import find
from dogfish_core.ss3.tokens import Tokens, unnamed
from dogfish_core.ss3.translation import Translation
from dogfish_core.tables.notes import mention

_AS_A_LIST, _RELATIVE_F = -12345, 11


class Forecast(NamedTuple):
    is_on: bool = True
    spr_share: float | None = None
    mix_years: tuple[int, ...] = ()


def read_forecast(to: Translation) -> Forecast:
    """A file that cannot be read costs a note, since the fit does not need it."""
    try:
        forecast = _read(Tokens(find(to.starter.folder, "forecast.ss")), to.data.first_year, to.data.last_year)
    except InputError as error:
        why = str(error).removeprefix(str(to.starter.folder)).lstrip("/\\").partition(";")[0]
        mention(f"advice: it has its own SPR target and years for the fleets' mix ({why})")
        return Forecast()
    mention(
        f"advice: forecast.ss gives the SPR target, {forecast.spr_share:g}, and the years of the fleets' mix, "
        f"{spans(forecast.mix_years)}. Its other settings, such as its catches and control rule, are not used"
    )
    return forecast


def _read(tokens: Tokens, first_year: int, last_year: int) -> Forecast:
    tokens.integer("the switch for benchmarks")
    if tokens.integer("the basis of MSY") == 5:
        tokens.numbers("the units of economic yield", 1)
        tokens.rows("a fleet's costs", unnamed(4))
    spr_share = tokens.number("the SPR target", 1e-6, 1 - 1e-6)
    tokens.number("the biomass target")
    ends = tokens.numbers("the benchmarks' years", 10)[4:6]
    as_forecast = tokens.choice("the basis of the benchmarks' mix", (1, 2)) == 2
    is_on = tokens.integer("the kind of forecast") >= 0
    if as_forecast:
        tokens.numbers("the forecast's length and F", 2)
        if tokens.number("the forecast's years") == _AS_A_LIST:
            listed = [
                row.values[2:] for row in tokens.rows("a row of years", unnamed(4)) if row.values[0] == _RELATIVE_F
            ]
            ends = listed[-1] if listed else [0, 0]
        else:
            ends = tokens.numbers("the forecast's years", 3)[1:]
    # Years up to 0 count back from the last.
    first, last = sorted(int(min(max(end if end > 0 else last_year + end, first_year), last_year)) for end in ends)
    return Forecast(is_on, spr_share, tuple(range(first, last + 1)))
