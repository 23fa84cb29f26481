"""The part of forecast.ss that bears on reference points: their target, their years, and the fleets' mix."""

from typing import NamedTuple

from dogfish_core.errors import InputError, spans
from dogfish_core.ss3.data import CATCH_FLEET, Data
from dogfish_core.ss3.starter import find
from dogfish_core.ss3.tokens import Item, Tokens, unnamed
from dogfish_core.ss3.translation import Fields, Translation
from dogfish_core.tables.notes import mention, tell

_AS_A_LIST, _RELATIVE_F = -12345, 11
_WITH_LIMIT, _ECONOMIC, _GIVEN = 3, 5, 2


class Forecast(NamedTuple):
    is_on: bool = True
    spr_share: float | None = None
    mix_years: range = range(0)
    mix_shares: dict[str, float] | None = None  # in place of those years
    msy_basis: int = 0  # 1 for the SPR target, 2 for the peak of the yield, 3 for the biomass target; 0 if none of them
    biomass_share: float = 0
    biology_years: range = range(0)
    selectivity_years: range = range(0)
    moves_recruits: bool = False  # after the main deviates, they are not those of the curve


def read_forecast(to: Translation) -> Forecast:
    """A file that cannot be read costs a note, since the fit does not need it."""
    try:
        return _read(Tokens(find(to.starter.folder, "forecast.ss")), to.data)
    except InputError as error:
        why = str(error).removeprefix(str(to.starter.folder)).lstrip("/\\").partition(";")[0]
        mention(f"advice: it has its own SPR target and years for the fleets' mix ({why})")
        return Forecast()


def mix(forecast: Forecast, data: Data) -> Fields:
    """The settings of the fleets' mix. Years without a catch give none, so the model then finds its own."""
    if forecast.spr_share is None:
        return {}
    fields: Fields = {}
    given = (
        f"and years for the fleets' mix that have no catch ({spans(forecast.mix_years)}), so the last with one serve"
    )
    if forecast.mix_shares:
        fields, given = {"mix_shares": forecast.mix_shares}, "and the fleets' shares of F"
    elif any(row.values[0] in forecast.mix_years and row.values[3] > 0 for row in data.catch):
        fields = {"mix_years": list(forecast.mix_years)}
        given = f"and the years of the fleets' mix, {spans(forecast.mix_years)}"
    mention(
        f"advice: forecast.ss gives the SPR target, {forecast.spr_share:g}, {given}. "
        "Its other settings, such as its catches and control rule, are not used"
    )
    return fields


def doubt_other_years(forecast: Forecast, settings: Fields) -> None:
    """Our reference points are always those of the last year."""
    varying, blocks = settings.get("varying", {}), settings["selectivities"].values()
    changes = {
        "natural mortality": set[int](),
        "selectivity": {year for own in blocks for year in own.get("periods", ())},
    }
    for name, varies in varying.items():
        if not name.startswith("log_q_"):
            changed = {*varies.get("periods", ()), *varies.get("follows", {}).get("series", ())}
            changes["natural mortality" if name in ("female_m", "male_m") else "selectivity"] |= changed
    for what, years in zip(changes, (forecast.biology_years, forecast.selectivity_years), strict=True):
        if years and max(changes[what], default=0) > years[0]:
            tell(
                f"advice: Stock Synthesis's reference points have the {what} of {spans(years)}, and ours that of "
                f"{settings['last_year']}, so MSY and the limit on F differ from its own"
            )


def _read(tokens: Tokens, data: Data) -> Forecast:
    benchmarks = tokens.integer("the switch for benchmarks")
    if (basis := tokens.integer("the basis of MSY")) == _ECONOMIC:
        tokens.numbers("the units of economic yield", 1)
        tokens.rows("a fleet's costs", unnamed(4))
    spr_share, biomass_share = tokens.number("the SPR target", 1e-6, 1 - 1e-6), tokens.number("the biomass target")
    tokens.numbers("the biomass limit", int(benchmarks == _WITH_LIMIT))
    ends = tokens.numbers("the benchmarks' years", 10)
    as_forecast = tokens.choice("the basis of the benchmarks' mix", (1, 2)) == 2
    kind = tokens.integer("the kind of forecast")
    own = _of_forecast(tokens, data) if kind > 0 else Forecast(mix_years=_years(data, 0, 0))
    is_known = basis in (1, 2) or (basis == 3 and benchmarks != 2)
    return own._replace(
        is_on=kind >= 0,
        spr_share=spr_share,
        mix_years=own.mix_years if as_forecast else _years(data, *ends[4:6]),
        mix_shares=own.mix_shares if as_forecast else None,
        msy_basis=basis * is_known,
        biomass_share=biomass_share,
        biology_years=_years(data, *ends[:2]),
        selectivity_years=_years(data, *ends[2:4]),
    )


def _of_forecast(tokens: Tokens, data: Data) -> Forecast:
    tokens.numbers("the forecast's length and F", 2)
    if tokens.number("the forecast's years") == _AS_A_LIST:
        listed = [row.values[2:] for row in tokens.rows("a row of years", unnamed(4)) if row.values[0] == _RELATIVE_F]
        ends = listed[-1] if listed else [0, 0]
    else:
        ends = tokens.numbers("the forecast's years and its basis of selectivity", 6)[1:3]
    if tokens.numbers("the control rule", 3)[2] < 0:
        tokens.number("the control rule's protection level")
    if tokens.number("the control rule's buffer") < 0:
        tokens.until_negative("a year's buffer", 2)
    _, _, recruits, factor, _ = tokens.numbers("the loop controls", 5)
    is_given = tokens.numbers("the forecast's caps, errors, rebuilder and bases", 7)[5] == _GIVEN
    items = [Item("the season"), data.fleet_item, Item("the share", 0)]
    rows = [row.values for row in tokens.rows("a fleet's relative F", items)] if is_given else []
    shares = {
        data.name(fleet): share for _, fleet, share in rows if data.fleets[abs(int(fleet)) - 1].kind == CATCH_FLEET
    }
    moves_recruits = recruits > 1 or (recruits == 1 and factor != 1)
    return Forecast(
        mix_years=_years(data, *ends),
        mix_shares=shares if any(shares.values()) else None,
        moves_recruits=moves_recruits,
    )


def _years(data: Data, *ends: float) -> range:
    """Years up to 0 count back from the last."""
    years = [end if end > 0 else data.last_year + end for end in ends]
    first, last = sorted(int(min(max(year, data.first_year), data.last_year)) for year in years)
    return range(first, last + 1)
