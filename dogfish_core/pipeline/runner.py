"""`dogfish run`: the notebooks in dependency order, then the report. A run's results land together, or not at all."""

import re
import shutil
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import replace
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path
from typing import Any

from dogfish_core.errors import DogfishError
from dogfish_core.pipeline import cache, overlap, store
from dogfish_core.pipeline.catalogue import Entry, read_catalogue
from dogfish_core.pipeline.project import Project, file_hash

Overrides = Mapping[str, dict[str, Any]]
# A notebook's name, and "running", "done", "ended early", "unchanged", "failed" or "not run"
Listener = Callable[[str, str], None]
_IMPORTS_MODEL = re.compile(r"dogfish_core(\.| import .*\b)model\b")
_MODEL_WORK = 5  # a notebook that uses the population model takes about as long as this many others


def run(
    project: Project,
    chosen: dict[str, Entry],
    overrides: Overrides,
    jobs: int,
    tell: Listener,
    *,
    title: str = "",
    only: Sequence[str] = (),
    keep_going: bool = False,
) -> None:
    """Bring the `chosen` notebooks' results, and the report, up to date. `only` limits the report to those sections.

    With `keep_going`, a failure is raised only after the notebooks that do not need the failed one have landed.
    """
    software, catalogue = cache.versions(), read_catalogue(project.root)
    keys = {name: cache.run_key(entry, overrides[name], software) for name, entry in chosen.items()}
    with store.locked(project.out):
        records = {name: store.read_record(project.out, name) for name in catalogue}
        overlap.refuse_to_overwrite_sources(project, chosen)
        chosen = overlap.with_chained_needs(project, chosen, overrides, records)
        report = store.read_json(project.out / "run.json")
        report_holds = bool(report) and cache.outputs_hold(report, project) and cache.inputs_hold(report, project)
        cover = [
            report.get("title", ""),
            report.get("only", []),
            report.get("failed", {}),
            report.get("out_of_date", []),
        ]
        same_cover = cover == [title, list(only), {}, cache.out_of_date(records, catalogue, project, software)]
        if report_holds and same_cover and all(cache.is_fresh(records[name], keys[name], project) for name in chosen):
            for name in chosen:
                tell(name, "unchanged")
            return
        with tempfile.TemporaryDirectory(prefix="dogfish_", ignore_cleanup_errors=True) as folder:
            stage = replace(project, out=Path(folder).resolve(), final=project.out)
            earlier = [*_copy_results(records, project.out, stage.out), *report.get("outputs", ())]
            failed = _execute_all(stage, chosen, overrides, keys, jobs, tell, keep_going)
            _copy_results({name: records[name] for name in failed}, project.out, stage.out)
            from dogfish_core.pipeline.assemble import assemble  # an unchanged rerun need not load pandas

            assemble(stage, catalogue, software, title, only, failed)
            _publish(stage.out, project.out, earlier)
    if failed:
        causes = "".join(f"\n  - {chosen[name].path.stem}: {cause}" for name, cause in failed.items())
        raise DogfishError(f"these notebooks did not finish; {project.out / 'index.html'} has the others:{causes}")


def _copy_results(records: dict[str, dict[str, Any]], out: Path, stage: Path) -> list[str]:
    names = [
        each for name, record in records.items() if record for each in (store.record_name(name), *record["outputs"])
    ]
    for name in (name for name in names if (out / name).is_file()):
        (stage / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(out / name, stage / name)
    return names


def _execute_all(
    stage: Project,
    chosen: dict[str, Entry],
    overrides: Overrides,
    keys: dict[str, str],
    jobs: int,
    tell: Listener,
    keep_going: bool,
) -> dict[str, str]:
    """Returns why each notebook that did not finish failed, which is only possible with `keep_going`."""
    from dogfish_core.pipeline.kernels import Kernels, NotebookFailed  # as above, for papermill

    kernels = Kernels(stage)
    failed: dict[str, str] = {}

    def update(entry: Entry) -> None:
        if lacking := [name for name in chosen if name in entry.needs and name in failed]:
            failed[entry.name] = f"it needs {', '.join(lacking)}"
            return tell(entry.name, "not run")
        if cache.is_fresh(store.read_record(stage.out, entry.name), keys[entry.name], stage):
            return tell(entry.name, "unchanged")
        tell(entry.name, "running")
        started, executed = time.perf_counter(), f"notebooks/{entry.path.name}"
        try:
            kernels.execute(entry, overrides[entry.name], stage.out / executed)
        except NotebookFailed as failure:
            if not keep_going:
                raise
            (stage.out / executed).unlink(missing_ok=True)
            failed[entry.name] = failure.cause
            return tell(entry.name, "failed")
        _stamp_record(
            stage,
            entry,
            executed,
            {
                "key": keys[entry.name],
                "overrides": overrides[entry.name],
                "seconds": round(time.perf_counter() - started, 1),
            },
        )
        return tell(entry.name, "ended early" if "ended" in store.read_record(stage.out, entry.name) else "done")

    order = TopologicalSorter({name: entry.needs for name, entry in chosen.items()})
    order.prepare()
    chains = _chain_lengths(chosen)
    ready: list[str] = []
    running: dict[Future, str] = {}
    with ThreadPoolExecutor(jobs) as pool:
        try:
            import_module("dogfish_core.pipeline.assemble")  # now, while a core waits for the first kernel
            while order.is_active():
                ready = sorted([*ready, *order.get_ready()], key=lambda name: -chains[name])  # long chains first
                while ready and len(running) < jobs:
                    name = ready.pop(0)
                    running[pool.submit(update, chosen[name])] = name
                for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                    future.result()
                    order.done(running.pop(future))
        finally:
            while wait(running, timeout=0.1).not_done:  # a kernel may be only starting
                kernels.kill()
    return {name: failed[name] for name in chosen if name in failed}


def _chain_lengths(chosen: dict[str, Entry]) -> dict[str, int]:
    """The work in the longest chain that each notebook starts, counted in ordinary notebooks."""
    lengths: dict[str, int] = {}
    for name in reversed([*TopologicalSorter({name: entry.needs for name, entry in chosen.items()}).static_order()]):
        own = _MODEL_WORK if any(map(_IMPORTS_MODEL.search, chosen[name].sources)) else 1
        lengths[name] = own + max((lengths[other] for other in lengths if name in chosen[other].needs), default=0)
    return lengths


def _stamp_record(stage: Project, entry: Entry, executed: str, stamp: dict[str, Any]) -> None:
    record = store.read_record(stage.out, entry.name)
    if not record or "key" in record:
        raise DogfishError(
            f"{entry.path.name} saved no results; it must start with nb = dc.Notebook({entry.name!r}, globals()) "
            "and end with nb.finish()"
        )
    record["outputs"][executed] = file_hash(stage.out / executed)
    record |= stamp
    (stage.out / store.record_name(entry.name)).write_bytes(store.to_json(record))


def _publish(stage: Path, out: Path, earlier: list[str]) -> None:
    staged = {path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file()} - {".lock"}
    changed = [name for name in sorted(staged) if file_hash(stage / name) != file_hash(out / name)]
    store.write_all(out, {name: (stage / name).read_bytes() for name in changed}, remove=set(earlier) - staged)
