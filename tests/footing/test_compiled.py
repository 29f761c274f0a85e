import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from footing.compiled import compiled, inlined, pipeline, store

ROOT = Path(__file__).parents[2]
LEAF = """
from footing.compiled import inlined
STEP = {step}
UNUSED = {unused}
@inlined
def bump(x):
    return x + STEP
"""
TOP = """
import leaf
from footing.compiled import compiled
@compiled
def twice(x):
    return leaf.bump(leaf.bump(x))
"""
FINGERPRINTS = """
import gc, abm.simulation, meanfield.twin, meanfield.pairs.twin, meanfield.chain.runs
from footing.compiled import fingerprint, pipeline
found = [one for one in gc.get_objects() if type(one) is pipeline.Outer]
print(*sorted(fingerprint.fingerprint(one, (), "") for one in found))
"""


def started(script, folder, cache):
    return subprocess.Popen(
        [sys.executable, "-B", "-c", script],
        cwd=folder,
        env=os.environ | {"EPITOWN_CACHE": str(cache), "PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


@pytest.fixture
def twice(tmp_path, monkeypatch):
    """Import the two modules afresh from a new folder; gives twice(0), and whether it compiled."""
    monkeypatch.setattr(store, "_FOLDER", tmp_path / "cache")

    def call(step=1, unused=0):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        (folder / "leaf.py").write_text(LEAF.format(step=step, unused=unused))
        (folder / "top.py").write_text(TOP)
        monkeypatch.syspath_prepend(folder)
        try:
            function = __import__("top").twice
            return function(0), bool(function.stats.cache_misses)
        finally:
            del sys.modules["top"], sys.modules["leaf"]

    return call


def test_code_is_reused_from_any_folder_until_something_that_it_reaches_changes(twice):
    assert twice() == (2, True)
    assert twice() == (2, False)
    assert twice(unused=5) == (2, False)
    assert twice(step=3) == (6, True)


def test_a_file_cut_short_is_made_again(twice, tmp_path):
    twice()
    (path,) = (tmp_path / "cache").iterdir()
    path.write_bytes(path.read_bytes()[:500])
    assert [twice(), twice()] == [(2, True), (2, False)]


def test_a_cache_that_cannot_be_written_only_costs_time(twice, tmp_path):
    (tmp_path / "cache").write_text("a file is in the way")
    assert [twice(), twice()] == [(2, True), (2, True)]


def test_without_the_hooks_numbas_own_libraries_give_the_same(twice, monkeypatch):
    monkeypatch.setattr(pipeline, "_HAS_OUR_HOOKS", False)
    assert twice() == (2, True)


def test_of_two_processes_one_compiles_and_both_agree_on_every_fingerprint(tmp_path):
    (tmp_path / "leaf.py").write_text(LEAF.format(step=1, unused=0))
    (tmp_path / "top.py").write_text(TOP)
    script = "import top; print(top.twice(0), len(top.twice.stats.cache_misses))" + FINGERPRINTS
    both = [started(script, tmp_path, tmp_path / "cache") for _ in range(2)]
    (first, marks), (second, same) = (one.communicate()[0].splitlines() for one in both)
    assert sorted([first, second]) == ["2 0", "2 1"]
    assert marks == same
    assert len(set(marks.split())) > 20


class Inner(NamedTuple):
    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    d: np.ndarray
    scale: float


class Both(NamedTuple):
    total: np.ndarray
    inner: Inner


@inlined
def _add(inner, total):
    total[0] += inner.scale * (inner.a[0] - inner.d[0])


@compiled
def _add_and_copy(both):
    _add(both.inner, both.total)
    return both.inner.b, both.inner.c.copy()


def test_a_tuple_passed_by_reference_gives_its_fields_and_leaks_nothing():
    both = Both(np.ones(1), Inner(*(np.array([n]) for n in (7.0, 2.0, 3.0, 4.0)), 10.0))
    holders = sys.getrefcount(both.inner.b)
    assert [one[0] for one in _add_and_copy(both)] == [2, 3]
    assert both.total[0] == 31
    after = sys.getrefcount(both.inner.b)
    assert after == holders


def test_python_is_told_that_it_cannot_call_an_inlined_function():
    with pytest.raises(TypeError, match="only compiled code"):
        _add(None, None)
