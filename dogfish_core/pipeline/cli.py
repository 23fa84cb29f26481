"""The `dogfish` command."""

import gc
import io
import os
import signal
import sys
import tempfile
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, ProgressColumn, Task, TextColumn, TimeElapsedColumn
from rich.text import Text

from dogfish_core.errors import DogfishError, InputError
from dogfish_core.pipeline import catalogue, parameters, runner, store, which_stock
from dogfish_core.pipeline.project import Project, start_project
from dogfish_core.progress import FOLDER_VARIABLE

app = typer.Typer(
    help="Dogfish stock assessments.", add_completion=False, pretty_exceptions_enable=False, no_args_is_help=True
)
console = Console(markup=False, highlight=False, soft_wrap=True)
_PAIR = "\0"  # joins -p's two values, because typer cannot repeat an option that takes two
_DfoCounts = Annotated[
    str, typer.Option(metavar="raw|standardised", help="State DFO's counts, where the files do not show it.")
]
_DfoNewNet = Annotated[
    str,
    typer.Option(metavar="apart|calibrated", help="Keep DFO's new net apart (the default), or convert it to the old."),
]
_NefscState = Annotated[
    str, typer.Option(metavar="raw|calibrated", help="State NEFSC's catches, where the files do not show it.")
]


class _KernelBars(ProgressColumn):
    """The long work inside the running notebooks, each of which keeps its bar in a file of `folder`."""

    def __init__(self, folder: str) -> None:
        super().__init__()
        self.folder = Path(folder)

    def render(self, task: Task) -> Text:
        bars = (path.read_text(encoding="utf-8", errors="ignore") for path in sorted(self.folder.iterdir()))
        return Text("\n".join(filter(None, bars)))


@app.command()
def run(
    notebooks: Annotated[list[str] | None, typer.Argument(help="Names or numbers; all if none is given.")] = None,
    parameter: Annotated[
        list[str] | None,
        typer.Option(
            "--parameter", "-p", metavar="NAME VALUE", help="Set a parameter; NOTEBOOK.NAME for one notebook."
        ),
    ] = None,
    config: Annotated[Path | None, typer.Option(metavar="FILE.yaml", help="Parameters; -p overrides them.")] = None,
    raw: Annotated[Path | None, typer.Option(metavar="DIR", help="Work from the survey files in DIR.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where results go; reports/ if not given.")] = None,
    jobs: Annotated[int, typer.Option(min=1, help="Notebooks to run at once.")] = min(4, os.cpu_count() or 1),
    scheduler: Annotated[str, typer.Option(metavar="ADDRESS", help="Run model fits on this Dask cluster.")] = "",
    title: Annotated[str, typer.Option(metavar="TEXT", help="The report's title.")] = "",
    figure_format: Annotated[
        list[str] | None, typer.Option(metavar="svg|pdf", help="Also save each figure in this format; repeat for both.")
    ] = None,
    only: Annotated[bool, typer.Option("--only", help="Put only the named notebooks in the report.")] = False,
    keep_going: Annotated[
        bool, typer.Option("--keep-going", help="After a failure, run what does not need it.")
    ] = False,
    dfo_counts: _DfoCounts = "",
    dfo_new_net: _DfoNewNet = "",
    nefsc_state: _NefscState = "",
) -> None:
    """Run notebooks, and those they need, and write the report. Unchanged notebooks are skipped."""
    project = Project.find(out)
    chosen = catalogue.select(everything := catalogue.read_catalogue(project.root), notebooks or [])
    if only and not notebooks:
        raise InputError("--only needs the notebooks to report; name them, as in `dogfish run landings --only`")
    sections = sorted({catalogue.find(everything, each) for each in notebooks or []}) if only else []
    given: dict[str, Any] = dict(map(_name_and_value, parameter or []))
    if raw:
        from dogfish_core.pipeline.derive import available

        available(raw)
        given |= {"raw_dir": str(raw)} if any("raw_dir" in entry.defaults for entry in chosen.values()) else {}
    if dfo_counts or dfo_new_net or nefsc_state:
        from dogfish_core.pipeline.derive import checked

        if not raw:
            raise InputError("--dfo-counts, --dfo-new-net and --nefsc-state are about survey files; add --raw DIR")
        stated = checked({"dfo_counts": dfo_counts, "dfo_new_net": dfo_new_net, "nefsc_state": nefsc_state})
        given |= {"raw_options": stated} if "raw_dir" in given else {}
    if scheduler and any("scheduler" in entry.defaults for entry in chosen.values()):
        given["scheduler"] = scheduler
    for flag, name, value in (("--raw", "raw_dir", raw), ("--scheduler", "scheduler", scheduler)):
        if value and name not in given:
            console.print(f"Note: {flag} has no effect, because none of these notebooks uses it.")
    if figure_format:
        given["figure_formats"] = figure_format
    overrides = parameters.distribute(given, chosen, Path.cwd(), project.out)
    if config:
        stored = parameters.distribute(parameters.read_config(config), everything, config.parent, project.out)
        overrides = {name: stored[name] | overrides.get(name, {}) for name in everything}
    overrides = parameters.where_they_act(overrides, everything)
    if set(chosen) <= set(which_stock.EVERY_NOTEBOOK) and which_stock.is_another_stock(
        overrides.get("assessment_data", {})
    ):
        sections = sections or sorted(chosen)  # or the report would mix in earlier results for the default stock
    columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with tempfile.TemporaryDirectory() as bars, Progress(*columns, _KernelBars(bars), console=console) as progress:
        bar, states = progress.add_task("", total=len(chosen)), {}

        def tell(name: str, state: str) -> None:
            states[name] = state
            if state != "running":
                console.print(f"{chosen[name].path.stem}: {'skipped, unchanged' if state == 'unchanged' else state}")
            active = [each for each, its_state in list(states.items()) if its_state == "running"]
            progress.update(bar, completed=len(states) - len(active), description=", ".join(active))

        if console.is_terminal:
            os.environ[FOLDER_VARIABLE] = bars
        try:
            runner.run(project, chosen, overrides, jobs, tell, title=title, only=sections, keep_going=keep_going)
        finally:
            os.environ.pop(FOLDER_VARIABLE, None)
    notes = (note for name in chosen for note in store.read_record(project.out, name).get("notes", ()))
    for note in dict.fromkeys(notes):
        console.print(f"Note: {note}")
    if stale := store.read_json(project.out / "run.json").get("out_of_date"):
        console.print(f"Out of date, and marked so in the report: {', '.join(stale)}")
    console.print(f"Report: {project.out / 'index.html'}")


@app.command()
def derive(
    raw_dir: Annotated[Path, typer.Argument(help="The folder with the survey files.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the estimates go, such as data/derived.")],
    dfo_counts: _DfoCounts = "",
    dfo_new_net: _DfoNewNet = "",
    nefsc_state: _NefscState = "",
) -> None:
    """Rebuild the tables of data/derived from the files that `dogfish download` gets, or from your own."""
    from dogfish_core.pipeline.derive import RECIPES, available, rebuilt

    options = {"dfo_counts": dfo_counts, "dfo_new_net": dfo_new_net, "nefsc_state": nefsc_state}
    recipes = available(raw_dir)
    files: dict[str, bytes] = {}
    for recipe in RECIPES:
        if recipe not in recipes:
            console.print(f"{recipe.prefix}*: not rebuilt, for want of {recipe.needs}")
            continue
        sources = recipe.find(raw_dir)
        with console.status(f"{recipe.prefix}*"):
            tables, findings = rebuilt(recipe, sources, options)
        files |= {f"{name}.csv": content for name, content in tables.items()}
        console.print(f"{recipe.prefix}*: from {', '.join(source.name for source in sources)}")
        for finding in findings:
            console.print(f"  {finding}")
    with store.locked(out):
        store.write_all(out, files)
    console.print(f"Wrote {len(files)} tables to {out}")


@app.command()
def download(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the files go.")],
    early_lengths: Annotated[
        bool, typer.Option("--early-lengths", help="Also NEFSC's 1968-2008 lengths (untried).")
    ] = False,
    base_url: Annotated[str, typer.Option(metavar="URL", help="A mirror with the same paths.")] = "",
    retries: Annotated[int, typer.Option(min=0, help="Further tries for each file.")] = 3,
) -> None:
    """Get the public survey and catch files (33 MB), with their checksums verified."""
    from dogfish_core.io import download as public

    remotes = [*public.SURVEY_FILES, *public.MORE_FILES, *public.MORE_RECORDS]
    for remote in [*remotes, *[public.EARLY_LENGTHS] * early_lengths]:
        fetched = public.fetch(remote, folder, base_url or public.BASE_URL, retries)
        name = Path(remote.subfolder, remote.name).as_posix()
        console.print(f"{name}: {'downloaded' if fetched else 'already there'}, checksum verified")
    console.print("FAO's files, in fao/, are under CC BY-NC-SA 4.0: attribution, non-commercial, share alike.")
    console.print(f'DFO\'s 2023 edition is the one used; for that of 2025, give --raw "{folder / public.DFO_2025}".')
    if early_lengths:
        console.print(f"{public.EARLY_LENGTHS.name} is untried: its layout is presumed to be the Bigelow file's.")
    else:
        console.print("Add --early-lengths to try NEFSC's lengths for 1968-2008 as well (untried).")
    console.print(f'Next: dogfish run --raw "{folder}"')


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The new project's folder.")]) -> None:
    """Copy the notebooks, data and manual out of the package, to work on. Files that are there already are kept."""
    for kept in start_project(folder):
        console.print(f"{kept}: kept, and it differs from this release's copy")
    console.print(f'Next: cd "{folder}", then dogfish run')


@app.command("import-ss3")
def import_ss3(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder with starter.ss.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the tables, the settings and a config go.")],
) -> None:
    """Turn a Stock Synthesis 3.30 model into inputs for `dogfish run`. No file of yours is overwritten."""
    from dogfish_core.pipeline import ss3_import

    for note in ss3_import.import_ss3(folder, out):
        console.print(f"Note: {note}")
    config, results = out / ss3_import.CONFIG, out / "results"
    console.print(f'Next: dogfish run assessment_advice --config "{config}" --out "{results}"')


@app.command("list")
def list_notebooks() -> None:
    """Show the notebooks, what each needs, and its parameters."""
    for entry in catalogue.read_catalogue(Project.find().root).values():
        console.print(
            entry.path.stem + (f" (needs {', '.join(sorted(entry.needs))})" if entry.needs else ""), style="bold"
        )
        for line in entry.parameter_cell.splitlines():
            console.print(f"    {line}")


def _name_and_value(pair: str) -> tuple[str, str]:
    name, joined, value = pair.partition(_PAIR)
    if not joined:
        raise InputError(f"-p {name} has no value; write -p NAME VALUE")
    return name, value


def _join_pairs(words: list[str]) -> list[str]:
    joined = []
    while words:
        pair = words[0] in ("-p", "--parameter") and len(words) > 2 and not words[2].startswith("--")
        joined += [words[0], _PAIR.join(words[1:3])] if pair else words[:1]
        words = words[3 if pair else 1 :]
    return joined


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. A fault in the user's input ends in a message, not a traceback."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as for Ctrl-C
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a redirected Windows console cannot spell every path
    # jsonschema takes 5 s to load this optional checker of web addresses, which the notebook format never asks for.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    gc.set_threshold(200_000)  # as in the kernels
    try:
        app(_join_pairs(sys.argv[1:] if arguments is None else arguments), prog_name="dogfish")
    except (DogfishError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
