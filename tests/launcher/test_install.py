"""The course as a stranger gets it: in clean environments, away from the checkout."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from busy_machine import PATIENCE
from support import ROOT

pytestmark = [pytest.mark.install, pytest.mark.slow]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
CLEAN = {
    k: v for k, v in os.environ.items() if not k.startswith(("PYTHONPATH", "PYTEST", "JUPYTER"))
} | {"PIP_DEFAULT_TIMEOUT": str(PATIENCE)}


def run(*command, cwd):
    result = subprocess.run(command, cwd=cwd, env=CLEAN, capture_output=True, text=True)
    assert result.returncode == 0, (result.stdout + result.stderr)[-4000:]
    return result.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree, as a git repository of its own."""
    folder = tmp_path_factory.mktemp("repository")
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "-A"], [*identity, "commit", "--no-gpg-sign", "-m", "Copy"]):
        run("git", *command, cwd=folder)
    return folder


def environment(folder, *requirements):
    run(sys.executable, "-m", "venv", "env", cwd=folder)
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(scripts / "python", "-m", "pip", "install", "--no-compile", *requirements, cwd=folder)
    return scripts


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_an_installed_course_copies_itself_and_runs_the_tour(way, repository, tmp_path):
    source = f"git+{repository.as_uri()}"
    if way == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", repository, cwd=tmp_path)
        (source,) = tmp_path.glob("*.whl")
    scripts = environment(tmp_path, source)
    assert "Copied 26 notebooks" in run(scripts / "hjm", "lab", "mine", "--version", cwd=tmp_path)
    assert (tmp_path / "env/share/jupyter/lab/settings/overrides.d/hjm-course.json").exists()
    convert = ["-m", "nbconvert", "--execute", "--to", "markdown", "mine/00_tour.ipynb"]
    convert += [f"--ExecutePreprocessor.{wait}_timeout={PATIENCE}" for wait in ("startup", "iopub")]
    run(scripts / "python", *convert, cwd=tmp_path)
    assert "closed form  0.02315" in (tmp_path / "mine/00_tour.md").read_text("utf-8")


@pytest.mark.skipif(sys.version_info >= (3, 13), reason="the oldest versions predate this Python")
def test_the_library_passes_on_the_oldest_versions_allowed(repository, tmp_path):
    wanted = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["cluster"]
    oldest = [requirement.split(",")[0].replace(">=", "==") for requirement in wanted]
    scripts = environment(tmp_path, repository, *oldest, "pytest", "hypothesis", "openpyxl", "xlwt")
    others = [
        f"--ignore=tests/{name}"
        for name in (
            "browser",
            "launcher/test_install.py",
            "test_lessons.py",
            "test_lesson_form.py",
            "test_mutations.py",
        )
    ]
    run(scripts / "python", "-m", "pytest", "-xq", "--slow", "tests", *others, cwd=repository)
