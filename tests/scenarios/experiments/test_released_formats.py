"""What each release stored opens, whole, in this one. Never write these fixtures again."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import epitown

FIXTURES = Path(__file__).parents[2] / "fixtures"
FORMAT_1, FORMAT_2 = FIXTURES / "format-1", FIXTURES / "format-2"


def finished(checkpoint):
    model = epitown.Model.resume(checkpoint)
    model.run_model()
    return model.result()


def assert_has(table, stored):
    """Later releases may add columns."""
    pd.testing.assert_frame_equal(table[stored.columns], stored, check_dtype=False)


@pytest.mark.parametrize(
    ("checkpoint", "run"),
    [
        (FORMAT_1 / "day-12.checkpoint", FORMAT_1 / "run"),
        (FORMAT_2 / "day-12.checkpoint", FORMAT_2 / "run"),
        (FORMAT_2 / "own-people.checkpoint", FORMAT_2 / "own-people"),
    ],
    ids=["1", "2", "2, own people"],
)
def test_a_checkpoint_runs_on_to_the_result_that_was_stored(checkpoint, run):
    stored, resumed = epitown.open_result(run), finished(checkpoint)
    assert resumed.scenario.to_toml() == stored.scenario.to_toml()
    assert_has(resumed.daily, stored.daily)
    assert stored.summary["infections"] > 10 and stored.plot().axes


def test_a_format_1_campaign_goes_on_as_it_did():
    resumed = finished(FORMAT_1 / "vaccinating.checkpoint")
    assert_has(resumed.totals, pd.read_csv(FORMAT_1 / "vaccinating.csv"))
    assert "kept no dates of doses" in " ".join(resumed.summary["notes"])


def test_format_1_comparisons_and_sweeps_open():
    comparison, sweep = (epitown.open_result(FORMAT_1 / name) for name in ("compare", "sweep"))
    assert comparison.results["ode"].scenario.engine == "ode" and comparison.plot().axes
    assert len(sweep.runs) == 4 and sweep.plot().axes


def test_a_format_2_scenario_keeps_its_regions_strains_and_doses():
    stored, again = epitown.open_result(FORMAT_2 / "run"), epitown.run(FORMAT_2 / "scenario.toml")
    assert list(stored.summary["by_region"]) == ["01", "NA"]
    for kind in ("region", "strain", "vaccination"):
        for result in (again, finished(FORMAT_2 / "day-12.checkpoint")):
            assert_has(*(getattr(each, f"daily_by_{kind}") for each in (result, stored)))


def test_a_format_2_sweep_and_decision_open_and_resume(tmp_path):
    folder = shutil.copytree(FORMAT_2, tmp_path / "copy")
    sweep, decision = (epitown.open_result(folder / name) for name in ("sweep", "decision"))
    assert sweep.plot().axes and decision.plot().axes
    chosen = epitown.load(FORMAT_2 / "scenario.toml")
    more = epitown.sweep(chosen, sweep.summary["vary"], runs=3, out=folder / "sweep", workers=1)
    assert more.summary["resumed_runs"] == 4 and len(more.runs) == 6
    again = epitown.decide(chosen, draws=4, engine="agents", out=folder / "decision", workers=1)
    assert again.summary["resumed_runs"] == 16
    assert again.summary["best"] == decision.summary["best"]
