"""No run loses a file, or leaves one behind."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import openpyxl
import pytest

from tests.support.banks import small_system
from tests.support.buttons import saved_sheet
from tests.support.files import write_folder, write_xlsx
from xl_cca.errors import InputError
from xl_cca.hosts.files import fill as filling
from xl_cca.hosts.files.fill import Job, fill
from xl_cca.hosts.files.templates import new_workbook

QUICK = {"step": 100, "bands": False}


@pytest.fixture
def source(tmp_path, sheets):
    return write_xlsx(tmp_path / "in.xlsx", sheets)


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.setattr(filling, "run_reading", mock.Mock(side_effect=AssertionError("it ran")))


def test_our_own_output_is_replaced_and_one_with_added_work_is_kept(source, sheets):
    output = fill(Job(source, QUICK)).path
    sheets["CDS"] += 1
    assert fill(Job(write_xlsx(source, sheets), QUICK)).backups == {}
    for number, name in enumerate(("in.filled.backup.xlsx", "in.filled.backup2.xlsx")):
        workbook = openpyxl.load_workbook(output)
        workbook.create_sheet("Mine").append([number])
        workbook.save(output)
        if number:
            assert fill(Job(output, QUICK, in_place=True)).backups == {}
        assert fill(Job(source, QUICK)).backups == {output: source.with_name(name)}
        assert saved_sheet(source.with_name(name), "Mine") == [(number,)]


def test_new_with_force_keeps_a_workbook_that_is_no_bare_template(source):
    before = source.read_bytes()
    (backup,) = new_workbook("sovereign", source, overwrite=True).backups.values()
    assert backup.read_bytes() == before
    assert new_workbook("sovereign", source, overwrite=True).backups == {}


def test_stale_results_go_and_the_users_files_stay(source, sheets, tmp_path):
    out = tmp_path / "out"
    fill(Job(source, QUICK, csv=out))
    for name in ("spillover", "expected_loss", "mine"):
        (out / f"{name}.csv").write_text("my work")
    del sheets["CDS"]
    filled = fill(Job(write_xlsx(source, sheets), QUICK, csv=out))
    others = {file.stem for file in out.glob("*.csv")} - set(filled.report.tables)
    assert others == {"spillover", "expected_loss.backup", "mine"}
    assert {(out / f"{name}.csv").read_text() for name in others} == {"my work"}


def test_a_target_that_cannot_be_written_is_refused_before_any_work(source, tmp_path, no_work):
    locked, linked = tmp_path / "locked.xlsx", tmp_path / "linked.xlsx"
    locked.write_bytes(b"x")
    locked.chmod(0o444)
    os.link(write_xlsx(tmp_path / "cds.xlsx", {"CDS": small_system()["CDS"]}), linked)
    for job, told in (
        (Job(source, output=locked), "read-only"),
        (Job(source, output=source / "out.xlsx"), "nothing can be written here"),
        (Job(source, csv=source / "out"), "nothing can be written here"),
        (Job(source, extra=[("CDS", f"{tmp_path}/cds.xlsx::CDS")], output=linked), "already reads"),
    ):
        with pytest.raises(InputError, match=told):
            fill(job)
    assert locked.read_bytes() == b"x"


@pytest.mark.skipif(sys.platform != "linux", reason="it looks for the workers in /proc")
def test_ctrl_c_leaves_no_traceback_file_or_process(tmp_path):
    folder = write_folder(tmp_path / "in", small_system(1500))
    command = [sys.executable, "-m", "xl_cca", "run", folder, "--set", "step=1"]
    run = subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        env={name: text for name, text in os.environ.items() if name != "LOKY_MAX_CPU_COUNT"},
        # A shell's background jobs, and all that they start, ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    # Workers appear once the long part of the run has begun.
    for _ in range(1200):
        time.sleep(0.05)
        if run.poll() is not None or "LokyProcess" in _commands_of(run.pid):
            break
    time.sleep(0.5)
    os.killpg(run.pid, signal.SIGINT)
    assert "Traceback" not in run.communicate(timeout=60)[1]
    assert run.returncode == 130
    assert "LokyProcess" not in _commands_of(run.pid)
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def _commands_of(session):
    commands = []
    for pid in filter(str.isdecimal, os.listdir("/proc")):  # noqa: PTH208
        with contextlib.suppress(OSError):
            if os.getsid(int(pid)) == session:
                commands.append(Path(f"/proc/{pid}/cmdline").read_text())
    return " ".join(commands)
