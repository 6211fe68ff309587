import importlib.util
import os
import subprocess
import sys

import pytest
from support import ROOT, made_up_rates

import hjmlib as hjm
from hjmlib import cli


@pytest.fixture
def launcher(tmp_path, monkeypatch):
    """run.py in an empty folder, with pip and venv replaced by a recorder."""
    for name in ("run.py", "pyproject.toml", "requirements.txt"):
        (tmp_path / name).write_bytes((ROOT / name).read_bytes())
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    run = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(run)
    run.installs, run.pip_fails = 0, False

    def call(command, **_):
        if "venv" in command:
            run.PYTHON.parent.mkdir(parents=True)
            run.PYTHON.touch()
        run.installs += "install" in command
        return int("install" in command and run.pip_fails)

    monkeypatch.setattr(run.subprocess, "call", call)
    return run


def test_the_install_is_repeated_only_if_it_broke_off_or_the_requirements_changed(launcher):
    launcher.pip_fails = True
    with pytest.raises(SystemExit, match="did not finish"):
        launcher.install("requirements.txt")
    launcher.pip_fails = False
    for _ in range(3):
        launcher.install("requirements.txt")
    assert launcher.installs == 2
    (launcher.ROOT / "requirements.txt").write_text("numpy")
    launcher.install("requirements.txt")
    assert launcher.installs == 3


def test_extra_arguments_are_passed_on(launcher):
    assert launcher.plan(["--port", "9000"])[1][-2:] == ["--port", "9000"]
    assert "--nbval" in launcher.plan(["test"])[1]


@pytest.fixture
def opened(monkeypatch):
    calls = []
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr(cli, "open_lab", lambda *arguments: calls.append(arguments) or 0)
    return calls


def test_curves_reach_course_history(opened, tmp_path, capsys):
    made_up_rates().to_csv(tmp_path / "mine.csv")
    command = ["lab", str(tmp_path), "--curves", str(tmp_path / "mine.csv"), "--port", "9000"]
    assert cli.main(command) == 2
    assert "--kind zero" in capsys.readouterr().err and not opened
    assert cli.main([*command, "--kind", "zero", "--unit", "percent"]) == 0
    assert opened == [(tmp_path, ["--port", "9000"])]
    assert (hjm.course_history().kind, len(hjm.course_history())) == ("zero", 40)


def test_importing_the_library_loads_no_plotting():
    code = (
        "import sys, hjmlib; sys.exit('matplotlib' in sys.modules or 'ipywidgets' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    "words, folder, extra",
    [
        ("--port 9000", "hjm-course", ["--port", "9000"]),
        ("--no-browser x --ip=::1", "x", ["--no-browser", "--ip=::1"]),
    ],
)
def test_the_folder_is_told_from_jupyterlabs_options(
    opened, tmp_path, monkeypatch, words, folder, extra
):
    monkeypatch.chdir(tmp_path)
    assert cli.main(["lab", *words.split()]) == 0
    assert opened[0][1] == extra and (tmp_path / folder / "00_tour.ipynb").exists()
