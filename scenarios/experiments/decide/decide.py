"""Deciding among a scenario's options."""

from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from footing.errors import InputError
from scenarios.experiments.decide.assembly import assemble
from scenarios.experiments.decide.decision import Decision
from scenarios.experiments.decide.defaults import DEFAULT_GOAL
from scenarios.experiments.decide.outcomes import read_outcomes
from scenarios.experiments.decide.plan import Plan
from scenarios.experiments.decide.work import MOST_HUB_REGIONS, fill, has_hub_regions, manifest_of
from scenarios.experiments.sweep.store import Store
from scenarios.experiments.sweep.sweep import pool_for
from scenarios.inputs.data_folder import DataFolder
from scenarios.results.hubverse import check_weeks
from scenarios.running.pool import Progress
from scenarios.spec.scenario import Scenario
from scenarios.storing import folders


def decide(
    scenario: Scenario | str | Path,
    *,
    draws: int | None = None,
    confirm: int | None = None,
    runs: int | None = None,
    engine: str | None = None,
    model: type | None = None,
    minimise: str = DEFAULT_GOAL,
    subject_to: str | Iterable[str] = (),
    out: str | Path | None = None,
    overwrite: bool = False,
    hubverse: bool = False,
    data: DataFolder = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Decision:
    """Compare the scenario's options under `draws` draws of its uncertain keys.

    With no `engine`, a twin explores and the agents confirm, `runs` times a draw. The dearer of the
    two runs only the first draws; given `confirm`, the agents run that many, and the twin all.

    With `out`, finished runs are written as they come, the same call again
    resumes, and the report is written at the end. An exception from `progress` cancels the work.
    """
    plan = Plan(
        scenario,
        draws=draws,
        confirm=confirm,
        runs=runs,
        engine=engine,
        model=model,
        minimise=minimise,
        subject_to=subject_to,
        data=data,
    )
    if hubverse:
        if not out:
            raise InputError("--hubverse writes files, so it needs a folder; add --out DIR.")
        for stated in plan.variants.stated.values():
            check_weeks(stated.start_date, stated.days)
    plan.check()
    with TemporaryDirectory(prefix="epitown-") as scratch:
        folder = Path(out or scratch)
        with pool_for(plan.scenario, workers, scheduler) as pool:
            store = Store.start(folder, plan.scenario, manifest_of(plan), overwrite)
            resumed = fill(store, plan, pool, progress)
        outcomes = [read_outcomes(store, stage, len(plan.options)) for stage in plan.stages]
    decision = assemble(plan, outcomes, resumed)
    regions = len(plan.scenario.geography or ())
    if hubverse and regions > 1 and not has_hub_regions(plan):
        decision.summary["notes"].append(
            "The hub's table is for all regions together: they are listed only if every option has "
            f"the same ones, and at most {MOST_HUB_REGIONS}."
        )
    if out:
        with folders.writing(folder):
            files = decision._write(folder, hubverse)
            folders.mark_complete(folder, decision.summary, files)
    return decision
