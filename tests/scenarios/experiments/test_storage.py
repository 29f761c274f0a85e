"""Result folders and checkpoints: written whole, never over something else, and readable for good."""

import io
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import epitown
from tests.abm.test_model import BUSY
from tests.contacts.test_policies import OnAndOff
from tests.support import scenario

FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "format-1"
TINY = scenario(population__size=500, days=15, start_date="2021-02-03")


@pytest.fixture(scope="module")
def result():
    return epitown.run(TINY, runs=2, hourly=True)


def test_a_folder_opens_whole_and_its_scenario_repeats_it(result, tmp_path):
    stored = epitown.open_result(result.save(tmp_path / "out"))
    again = epitown.run(tmp_path / "out" / "scenario.toml", hourly=True)
    assert stored.summary == result.summary == again.summary
    for table in ("daily", "totals", "runs", "hourly"):
        for other in (stored, again):
            pd.testing.assert_frame_equal(
                getattr(other, table), getattr(result, table), check_dtype=False
            )
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (
        summary["format"] == 2
        and "overview.png" in summary["files"]
        and "numba" in summary["versions"]
    )


def test_nothing_is_destroyed_unasked(result, tmp_path):
    (tmp_path / "thesis.txt").write_text("years of work")
    for overwrite in (False, True):
        with pytest.raises(epitown.InputError, match="not an epitown result"):
            result.save(tmp_path, overwrite)
    out = result.save(tmp_path / "out")
    (out / "notes.txt").write_text("mine")
    with pytest.raises(epitown.InputError, match="--overwrite"):
        result.save(out)
    epitown.run(TINY).save(out, overwrite=True)
    assert (out / "notes.txt").exists() and not (out / "hourly.csv").exists()


def test_a_run_killed_while_writing_leaves_nothing_that_looks_complete(tmp_path):
    script = (
        "import os, epitown, scenarios.results.drawing.figures\n"
        "scenarios.results.drawing.figures.save_figures = lambda *_: os.kill(os.getpid(), 9)\n"
        "epitown.run('work-school').save('out')"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -signal.SIGKILL
    )
    assert list(tmp_path.rglob("daily.csv")) and not list(tmp_path.rglob("summary.json"))
    assert not (tmp_path / "out").exists()


def test_names_stay_text_in_spreadsheets(tmp_path):
    stages = {"=1+1": {"days": 3, "infectiousness": 1, "next": "$R$"}, "$R$": {}}
    out = epitown.run(TINY.with_values({"disease.compartments": stages})).save(tmp_path / "out")
    assert ",'=1+1," in (out / "daily.csv").read_text()
    assert "=1+1" in epitown.open_result(out).daily


@pytest.mark.parametrize("hours", [0, 24 * 7, 24 * 10 + 13])
def test_a_resumed_run_equals_the_unbroken_one(hours, tmp_path):
    model = epitown.Model(BUSY, run=1)
    model.advance(hours=hours)
    resumed = epitown.Model.resume(model.save(tmp_path / "saved"))
    for each in (model, resumed):
        each.run_model()
    pd.testing.assert_frame_equal(resumed.tree().infections, model.tree().infections)
    pd.testing.assert_frame_equal(resumed.result(True).hourly, model.result(True).hourly)
    assert resumed.result().summary == model.result().summary


def test_a_new_process_resumes_or_branches_a_checkpoint(cli, tmp_path):
    (tmp_path / "busy.toml").write_text(BUSY.to_toml())
    assert (
        cli("checkpoint", "busy.toml", "--day", 9.5, "--to", "saved", cwd=tmp_path).returncode == 0
    )
    assert (
        json.loads(cli("resume", "saved", "--json", cwd=tmp_path).stdout)
        == epitown.run(BUSY).summary
    )
    branch = cli("resume", "saved", "--set", "policies.all.kind=lockdown", "--json", cwd=tmp_path)
    expected = epitown.run(
        BUSY.with_values({"policies.all": {"kind": "lockdown", "from_day": 9.5}})
    )
    assert json.loads(branch.stdout) == expected.summary != epitown.run(BUSY).summary


def test_a_python_policy_is_handed_back_on_resuming(tmp_path):
    policy = OnAndOff(adults=0.5, days_on=3)
    model = epitown.Model(TINY.with_values({"policies.own": policy}))
    model.advance(2)
    resumed = epitown.Model.resume(model.save(tmp_path / "saved"), {"own": policy})
    resumed.run_model()
    assert resumed.result().summary == epitown.run(model.current_scenario).summary


def test_a_damaged_or_newer_checkpoint_is_refused(tmp_path):
    whole = (FORMAT_1 / "day-12.checkpoint").read_bytes()
    flipped = whole[:5000] + bytes([whole[5000] ^ 1]) + whole[5001:]
    lone_array = io.BytesIO()
    np.save(lone_array, np.zeros(3))
    for damaged in (b"", b"format = 1", whole[:100], whole[:-30], flipped, lone_array.getvalue()):
        (tmp_path / "saved").write_bytes(damaged)
        with pytest.raises(epitown.InputError, match="damaged"):
            epitown.Model.resume(tmp_path / "saved")
    arrays = dict(np.load(io.BytesIO(whole)))
    header = json.loads(arrays["header"].tobytes()) | {"format": 3}
    np.savez(
        tmp_path / "newer.npz",
        **arrays | {"header": np.frombuffer(json.dumps(header).encode(), "u1")},
    )
    with pytest.raises(epitown.InputError, match=r"has format 3.*upgrade"):
        epitown.Model.resume(tmp_path / "newer.npz")


@pytest.mark.parametrize("runs", [2, 3])
def test_a_format_1_sweep_resumes_without_the_columns_that_came_later(tmp_path, runs):
    folder = shutil.copytree(FORMAT_1 / "sweep", tmp_path / "sweep")
    stored = epitown.open_result(FORMAT_1 / "sweep")
    swept = epitown.sweep(folder, stored.summary["vary"], runs=runs, out=folder, workers=1)
    assert swept.summary["resumed_runs"] == 4 and len(swept.runs) == 2 * runs
    assert swept.points["school_hours_lost"].tolist() == pytest.approx(
        stored.points["school_hours_lost"].tolist()
    )
    assert swept.points["school_hours_gained"].isna().all()
    assert "Net school hours lost" in repr(swept._panels())
    point = swept.summary["points"][0]
    assert np.isnan(point["by_age"][0]["admissions"]) and point["school_infections"] is None


def test_a_format_1_sweep_of_a_built_in_scenario_resumes_with_the_same_call(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "sweep", tmp_path / "sweep")
    vary = epitown.open_result(folder).summary["vary"]
    built_in = scenario("school-day", population__size=300, days=10)
    with pytest.raises(epitown.InputError, match=r"begun in format 1; to resume it, give .*sweep"):
        epitown.sweep(built_in.with_values({"format": 2}), vary, runs=2, out=folder, workers=1)
    for runs in (3, 4):  # the second finds a folder that this release has written
        swept = epitown.sweep(built_in, vary, runs=runs, out=folder, workers=1)
        assert swept.summary["resumed_runs"] == 2 * (runs - 1)
        assert "begun in format 1" in swept.summary["notes"][0]
    unbroken = epitown.sweep(FORMAT_1 / "sweep", vary, runs=4, workers=1)
    assert swept.runs["infections"].tolist() == unbroken.runs["infections"].tolist()
