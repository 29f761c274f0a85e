"""The package works once installed, away from the checkout."""

import json
import os
import shutil
import site
import subprocess
import sys
from pathlib import Path

import pytest

from footing.folders import cache_folder

ROOT = Path(__file__).parent.parent


def installer():
    found = shutil.which("uv", path=ROOT / ".tools" / "bin") or shutil.which("uv")
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "needs uv: run python3 start.py test"
        )
    return found


def run(*command, cwd):
    env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run([*map(str, command)], cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize(
    "platform", ["x86_64-apple-darwin", "aarch64-apple-darwin", "x86_64-pc-windows-msvc"]
)
def test_the_lock_needs_no_compiler_on_other_machines(platform, tmp_path):
    sync = [installer(), "sync", "--frozen", "--dry-run", "--offline", "--python", sys.executable]
    pure_python = ["--no-install-project", "--no-install-package", "solara-assets"]
    elsewhere = ["env", f"UV_PROJECT_ENVIRONMENT={tmp_path / 'environment'}"]
    plan = run(
        *elsewhere, *sync, "--python-platform", platform, "--no-build", *pure_python, cwd=ROOT
    )
    assert "+ numba==" in plan.stderr


def test_a_wheel_and_a_git_url_each_run_compare_and_compile_only_once(tmp_path):
    uv, repository, environment = installer(), tmp_path / "repository", tmp_path / "environment"
    listed = run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).stdout.splitlines()
    for name in (name for name in listed if (ROOT / name).is_file()):
        (repository / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, repository / name)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "Copy"]):
        run("git", *command, cwd=repository)
    run(uv, "build", "--wheel", "--python", sys.executable, "-o", tmp_path, cwd=repository)

    # The dependencies are borrowed, to save minutes. A path in a .pth file runs no other .pth file,
    # so the checkout stays out of sight.
    run(uv, "venv", "--python", sys.executable, environment, cwd=tmp_path)
    packages = next(environment.glob("lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(site.getsitepackages()[0])
    python, command = environment / "bin" / "python", environment / "bin" / "epitown"
    compare = ["env", f"EPITOWN_CACHE={tmp_path / 'cache'}", command, "compare", "--json"]
    compare += ["--set", "population.size=5000"]
    # It compiles the kernel for itself, and borrows the rest from the other tests.
    (tmp_path / "cache/compiled").mkdir(parents=True)
    for code in cache_folder().absolute().glob("compiled/*.code"):
        if not code.name.startswith("advance-"):
            (tmp_path / "cache/compiled" / code.name).symlink_to(code)
    notices = []
    for source in (next(tmp_path.glob("*.whl")), f"git+file://{repository}"):
        run(
            uv,
            "pip",
            "install",
            "--python",
            python,
            "--no-deps",
            "--reinstall",
            source,
            cwd=tmp_path,
        )
        assert str(packages) in run(python, "-c", "import abm; print(abm)", cwd=tmp_path).stdout
        run(command, "new", "--overwrite", cwd=tmp_path)
        assert list(packages.glob("viz/page/**/*.js"))
        assert (packages / "scenarios/inputs/download_hashes.txt").is_file()
        first = run(*compare, cwd=tmp_path)
        summary = json.loads(first.stdout)
        assert 0.6 < summary["agents"]["attack_rate"] < summary["ode"]["attack_rate"]
        notices.append(first.stderr)
    assert "compiling" in notices[0]
    assert run(*compare, cwd=tmp_path).stderr == ""
    # So a read-only package folder makes no difference.
    assert not [*packages.rglob("*.nbi"), *packages.rglob("*.code")]
    assert list(tmp_path.glob("cache/compiled/advance-*.code"))
