"""The installer and the offline bundle, with pip recorded and not run."""

import importlib
import importlib.metadata
import re
import sys
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from xl_cca import __version__
from xl_cca.hosts.excel.interpreters import Interpreter

ROOT = Path(__file__).parents[2]
LINES = (ROOT / "install/requirements.lock").read_text().splitlines()
LOCKED = {package.name: package for package in map(Requirement, LINES)}
OUR_WHEEL = f"xl_cca-{__version__}-py3-none-any.whl"


@pytest.fixture
def bootstrap(monkeypatch):
    monkeypatch.setattr(sys, "path", [str(ROOT / "install"), *sys.path])
    return importlib.import_module("bootstrap")


def test_the_lock_holds_all_that_is_needed_on_each_system_and_no_address():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    for package in LOCKED.values():
        if not package.marker:
            needs += importlib.metadata.requires(package.name) or []
    for platform, system in {"win32": "Windows", "darwin": "Darwin", "linux": "Linux"}.items():
        computer = {"sys_platform": platform, "platform_system": system, "extra": ""}
        for need in map(Requirement, needs):
            if not need.marker or need.marker.evaluate(computer):
                locked = LOCKED[canonicalize_name(need.name)]
                assert not locked.marker or locked.marker.evaluate(computer), need
                assert str(locked.specifier).removeprefix("==") in need.specifier, need
    assert not re.search(r"://|--", "\n".join(LINES))


def test_the_tests_run_with_the_locked_versions(bootstrap):
    if bootstrap.THIS_PYTHON not in bootstrap.PYTHONS:
        pytest.skip("this Python is newer than the lock")
    for package in LOCKED.values():
        if not package.marker or package.marker.evaluate():
            assert importlib.metadata.version(package.name) in package.specifier, package


def test_an_environment_whose_python_has_gone_is_made_again(bootstrap, tmp_path, monkeypatch):
    def create(folder, real=venv.create, **options):
        real(folder, symlinks=options["symlinks"])  # Without pip, which is slow.
        (folder / ("Scripts" if sys.platform == "win32" else "bin") / "pip").touch()

    monkeypatch.setattr(venv, "create", create)
    programs = bootstrap.environment(tmp_path, "-c", "pass")
    (tmp_path / "notes.txt").write_text("mine")
    (programs / "old").touch()
    bootstrap.environment(tmp_path, "-c", "pass")
    assert (programs / "old").exists()

    for python in programs.glob("python*"):
        python.unlink()
        python.write_text("gone")
    bootstrap.environment(tmp_path, "-c", "pass")
    assert bootstrap.runs(programs / "python", "-c", "pass")
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.fixture
def install(bootstrap, tmp_path, monkeypatch):
    """Runs the installer of a download that has these wheels, and returns its commands."""

    def run(*wheels, sound=True):
        commands = []
        for wheel in wheels:
            (tmp_path / "install/wheels").mkdir(parents=True, exist_ok=True)
            (tmp_path / "install/wheels" / wheel).touch()
        (tmp_path / "xl_cca").mkdir()
        (tmp_path / "xl_cca/_version.py").write_text(f"__version__ = {__version__!r}")
        monkeypatch.setattr(bootstrap, "ROOT", tmp_path)
        monkeypatch.setattr(bootstrap, "THIS_PYTHON", "3.12")
        monkeypatch.setattr(bootstrap, "environment", lambda *_: tmp_path)
        monkeypatch.setattr(bootstrap, "runs", lambda *line: sound or bootstrap.SOUND not in line)
        monkeypatch.setattr(bootstrap, "call", lambda *line, **_: commands.append(line))
        bootstrap.main("addin")
        return [" ".join(map(str, line[1:])).replace("\\", "/") for line in commands]

    return run


def test_it_installs_the_locked_versions(install):
    packages, addin = install()
    assert packages.endswith("--constraint install/requirements.lock .")
    assert addin == "install"


def test_a_bundle_needs_no_network(install):
    *packages, _ = install(OUR_WHEEL, "numpy-2.0-cp312-cp312-win_amd64.whl")
    assert packages
    for line in packages:
        assert "requirements.lock --no-index --find-links install/wheels" in line
        assert line.endswith(OUR_WHEEL)


def test_a_damaged_package_is_installed_again(install):
    assert "--force-reinstall" in install(sound=False)[1]


def test_a_bundle_for_another_python_is_refused(install):
    with pytest.raises(SystemExit, match=r"for Python 3\.11, and this is 3\.12"):
        install(OUR_WHEEL, "numpy-2.0-cp311-cp311-win_amd64.whl")


def test_a_python_that_excel_cannot_use_is_refused_at_once(bootstrap, install, monkeypatch):
    monkeypatch.setattr(Interpreter, "this_one", lambda: Interpreter("win-arm64", ""))
    with pytest.raises(SystemExit, match="ARM64"):
        install()
    assert bootstrap.objection(("--host", "libreoffice")) == ""


@pytest.mark.parametrize(
    ("system", "wanted", "unwanted"),
    [("windows", "pywin32", "appscript"), ("macos", "appscript", "pywin32")],
)
def test_a_bundle_holds_the_wheels_of_its_system(
    bootstrap, tmp_path, monkeypatch, system, wanted, unwanted
):
    def pip(command, *arguments):
        folder = next(argument for argument in arguments if isinstance(argument, Path))
        folder.mkdir(exist_ok=True)
        names = [f"{a.partition('==')[0]}.whl" for a in map(str, arguments) if "==" in a]
        for name in names if command == "download" else [OUR_WHEEL]:
            (folder / name).touch()

    bundle = importlib.import_module("bundle")
    monkeypatch.setattr(bundle, "pip", pip)
    with zipfile.ZipFile(bundle.build(system, ["3.12"], tmp_path)) as archive:
        names = {name.removeprefix("xl_cca/install/") for name in archive.namelist()}
    assert {"install.cmd", "requirements.lock", f"wheels/{OUR_WHEEL}", "wheels/numpy.whl"} <= names
    assert (f"wheels/{wanted}.whl" in names, f"wheels/{unwanted}.whl" in names) == (True, False)
