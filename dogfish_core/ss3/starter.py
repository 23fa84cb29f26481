"""starter.ss, which names the other files."""

from dataclasses import dataclass
from pathlib import Path

from dogfish_core.errors import InputError
from dogfish_core.ss3.tokens import Tokens

_VERSION = 3.3
_BEFORE_THE_SWITCH, _OF_AGES = 4, (4, 5)  # items; an F that is a mean over ages has two more


@dataclass(frozen=True)
class Starter:
    folder: Path
    data_name: str
    control_name: str
    starts_from_par: bool
    last_phase: int
    retrospective_years: int
    soft_bounds: bool = False
    jitter: float = 0
    all_priors: bool = False  # whether those of fixed parameters count
    keeps_curve: bool = False  # whether benchmarks keep the first year's stock-recruit curve


def find(folder: Path, name: str) -> Path:
    """A file of the model. Names written on Windows may differ in case, and have backslashes."""
    path = folder / name.replace("\\", "/")
    try:
        alike = [path] if path.exists() else [p for p in path.parent.iterdir() if p.name.lower() == path.name.lower()]
    except OSError:
        alike = []
    if len(alike) != 1:
        raise InputError(f"{path}: not found; give a folder with starter.ss and the two files that it names")
    return alike[0]


def read_starter(folder: Path) -> Starter:
    """`folder` may also be the starter file itself."""
    tokens = Tokens(folder if folder.is_file() else find(folder, "starter.ss"))
    names = tokens.word("the data file's name"), tokens.word("the control file's name")
    from_par = tokens.choice("the source of starting values", (0, 1))
    all_priors, soft_bounds = _past_reporting(tokens)
    last_phase = tokens.integer("the last phase of estimation")
    jitter = tokens.numbers("the MCMC, jitter and reporting years' settings", 5)[2]
    tokens.numbers("the extra reporting years", tokens.count("the number of extra reporting years"))
    tokens.number("the convergence criterion")
    retrospective = tokens.integer("the retrospective year")
    keeps_curve = _skip_to_version(tokens)
    data_name, control_name = names
    switches = soft_bounds, jitter, all_priors, keeps_curve
    return Starter(tokens.path.parent, data_name, control_name, bool(from_par), last_phase, retrospective, *switches)


def _past_reporting(tokens: Tokens) -> tuple[bool, bool]:
    """Gives the switches for the priors of fixed parameters, and for soft bounds."""
    tokens.integer("the level of screen display")
    if tokens.integer("the level of the report") == 3:
        while tokens.integer("a table of the custom report, or -999") != -999:
            pass
    switches = tokens.numbers("the output, prior, soft bound and bootstrap switches", 6)
    return bool(switches[3]), bool(switches[4])


def _skip_to_version(tokens: Tokens) -> bool:
    """Releases differ in how many items precede the closing 3.30. Gives the newest, the switch for the benchmarks' curve."""
    _, _, _, f_basis, *items = tokens.numbers("the reporting bases", 6)
    what = "3.30, which ends the starter file (a 3.24 model must be converted first)"
    while (value := tokens.number(what)) != _VERSION:
        if value == 999 and not tokens.left:
            raise tokens.unexpected(what)
        items.append(value)
    return items[_BEFORE_THE_SWITCH + 2 * (f_basis in _OF_AGES) :] == [1]
