import importlib.metadata
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from pyopenvba import ExcelFile

from xl_cca import InputError
from xl_cca.hosts.excel import addin, doctor
from xl_cca.hosts.excel.installer import Desk, install, uninstall
from xl_cca.hosts.excel.interpreters import Interpreter
from xl_cca.hosts.excel.policies import policies
from xl_cca.hosts.files.package import Package


@pytest.fixture
def desk(tmp_path):
    home = tmp_path / "José O'Neil"
    python = home / "xl cca/.venv/Scripts/python.exe"
    usual = Interpreter("win-amd64", r"C:\Program Files\Python311")
    return Desk("win32", home, home / "AppData", python, "cp1252", usual)


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_installing_twice_is_harmless_and_uninstalling_undoes_it(desk, platform):
    desk = replace(desk, platform=platform)
    install(desk)
    once = files_in(desk.home)
    install(desk)
    assert files_in(desk.home) == once
    assert set(uninstall(desk)) == once.keys() == {desk.addin, desk.configuration}
    assert (files_in(desk.home), uninstall(desk)) == ({}, [])


def test_the_interpreter_is_written_as_each_system_reads_it(desk):
    assert desk.configuration_bytes().decode("cp1252") == f'"INTERPRETER_WIN","{desk.python}"\r\n'
    script = replace(desk, platform="darwin").configuration_bytes().decode("ascii")
    codes = script[script.index("{") + 1 : script.index("}")].split(",")
    assert "".join(chr(int(code)) for code in codes) == str(desk.python)
    with pytest.raises(InputError, match="--host libreoffice"):
        install(replace(desk, platform="linux"))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows may offer a short path")
def test_a_path_that_excel_cannot_read_is_refused(desk):
    with pytest.raises(InputError, match="code page"):
        install(replace(desk, python=Path("/日本/python.exe")))


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ({"": r"C:\Program Files\WindowsApps\excel.exe"}, "Microsoft Store"),
        ({"": None}, "Excel was not found"),
        ({"d4f940ab-401b-4efc-aadc-ad5f3c50688a": "1"}, "Defender blocks"),
        ({"d4f940ab-401b-4efc-aadc-ad5f3c50688a": 6}, "until you choose Unblock"),
        ({"92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "1"}, "Win32 calls"),
        ({"RequireAddinSig": 1}, "unsigned add-in"),
        ({"Allow User Locations": 0}, "unsigned add-in"),
        ({"DisableAllAddins": 1}, "signed or not"),
    ],
)
def test_doctor_names_each_known_failure_with_a_cure(desk, settings, told):
    def faults(values):
        found = doctor.examine(desk, lambda hive, key, name: values.get(name))
        return {finding.text: finding.cure for finding in found if finding.status != "ok"}

    healthy = {"": r"C:\Office\excel.exe"}
    ((text, cure),) = faults(healthy | settings).items() - faults(healthy).items()
    assert told in text
    assert cure


INTUNE = ("HKEY_LOCAL_MACHINE", r"Software\Policies\Microsoft\Windows Defender\Policy Manager")
CHILDREN, WIN32 = "D4F940AB-401B-4EFC-AADC-AD5F3C50688A", "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"
COMMON = r"Software\Policies\Microsoft\Office\16.0\Common"


@pytest.mark.parametrize(
    ("place", "setting", "expected"),
    [
        ((*INTUNE, "ASRRules"), f"{WIN32}=2|{CHILDREN}=1", ["problem"]),
        ((*INTUNE, "ASRRules"), f"{WIN32}=1|{CHILDREN}=0", ["warning"]),
        ((*INTUNE, "ASRRules"), f"{WIN32}=2|{CHILDREN}=2", []),
        (("HKEY_LOCAL_MACHINE", COMMON, "vbaoff"), 1, ["problem"]),
        (("HKEY_CURRENT_USER", COMMON, "vbaoff"), 1, ["problem"]),
        (("HKEY_CURRENT_USER", COMMON, "vbaoff"), 0, []),
    ],
)
def test_policies_are_read_where_windows_keeps_them(desk, place, setting, expected):
    findings = policies(lambda *asked: setting if asked == place else None, desk, signed=False)
    assert [finding.status for finding in findings if finding.status != "ok"] == expected


def signed(path):
    """As the editor saves a signed copy: with its code respelt, and a part for the signature."""
    with ExcelFile(path) as opened:
        opened.set_module("CcaCore", opened.get_module("CcaCore").replace("area", "Area"))
        opened.save(path.with_name("saved.xlam"))
    package = Package(path.with_name("saved.xlam").read_bytes())
    path.with_name("saved.xlam").unlink()
    package.add(
        "xl/vbaProjectSignatureV3.bin", b"?", "application/vnd.ms-office.vbaProjectSignature"
    )
    path.write_bytes(package.to_bytes())
    return path.read_bytes()


def test_a_signed_copy_is_this_version_and_stays_until_the_next(desk, monkeypatch):
    def faults():
        findings = doctor.examine(desk, lambda *asked: {"RequireAddinSig": 1}.get(asked[2]))
        return " ".join(finding.text for finding in findings if finding.status != "ok")

    install(desk)
    copy = signed(desk.addin)
    install(desk)
    assert desk.addin.read_bytes() == copy
    assert "add-in" not in faults()

    monkeypatch.setattr(addin.ribbon, "ribbon", lambda: "<customUI/>")
    assert "another version" in faults()
    *_, kept = install(desk)
    assert kept.read_bytes() == copy
    assert list(desk.addin.parent.iterdir()) == [desk.addin]
    assert "unsigned add-in" in faults() and "another version" not in faults()


def test_doctor_notices_what_is_missing_or_stale(desk):
    def faults(desk):
        return " ".join(f.text for f in doctor.examine(desk, lambda *_: None) if f.status != "ok")

    told = faults(desk)
    assert all(t in told for t in ("add-in is not in", "Antivirus", "does not run the engine"))
    assert "OneDrive" in faults(replace(desk, python=desk.home / "OneDrive - Bank/python.exe"))
    working = replace(desk, python=Path(sys.executable))
    install(working)
    told = faults(working)
    assert not any(fault in told for fault in ("add-in", "engine", "another Python"))
    assert "another Python" in faults(desk)
    working.addin.write_bytes(b"old")
    assert "another version" in faults(desk)


def problems(desk):
    return " ".join(f.text for f in doctor.examine(desk, lambda *_: None) if f.status == "problem")


@pytest.mark.parametrize(
    ("build", "origin", "told"),
    [
        ("win-arm64", r"C:\Python313-arm64", "ARM64, for which xlwings has no DLL"),
        ("win32", r"C:\Python311-32", "32-bit"),
        (
            "win-amd64",
            r"C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python.3.12_x64__qbz5n2kfra8p0",
            "Microsoft Store",
        ),
    ],
)
def test_a_python_that_excel_cannot_use_is_refused_with_the_cure(desk, build, origin, told):
    desk = replace(desk, interpreter=Interpreter(build, origin))
    with pytest.raises(InputError, match=f"{told}.*python.org"):
        install(desk)
    assert not desk.home.exists()
    assert told in problems(desk)


def test_doctor_survives_what_it_examines(desk, monkeypatch):
    def absent(name):
        raise importlib.metadata.PackageNotFoundError(name)

    install(desk)
    monkeypatch.setitem(sys.modules, "win32api", None)
    monkeypatch.setattr(addin, "distribution", absent)
    monkeypatch.setattr(doctor, "version", absent)
    told = problems(replace(desk, python=Path("/日本/python.exe")))
    assert all(part in told for part in ("xlwings is missing", "not installed", "code page"))
    assert "cannot read its settings" in problems(replace(desk, home=desk.home / "日本"))


def test_the_doctor_command_names_a_damaged_package_of_its_own():
    code = "import sys; sys.modules['scipy'] = None; from xl_cca.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", code, "doctor"], capture_output=True, text=True)
    assert done.returncode == 2
    assert "scipy" in done.stderr and done.stderr.endswith("Run the installer again.\n")
    assert "Traceback" not in done.stderr
