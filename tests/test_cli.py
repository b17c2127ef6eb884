import pandas as pd
import pytest

from tests.support.files import rows_of, values_of, write_folder, write_xlsx, xl_cca


def test_run_takes_settings_and_sheets_from_the_command_line(tmp_path, sheets):
    caps = sheets.pop("Market cap")
    write_folder(tmp_path / "more", {"early": caps[:50], "late": caps[45:]})
    write_xlsx(tmp_path / "in put.xlsx", sheets)
    done = xl_cca(
        *("run", "in put.xlsx", "--set", "Rate=4%", "--csv", "out", "-o", "résultat.xlsx"),
        *("--with", "market_cap=more/early.csv", "--with", "Market cap=more/late.csv"),
        cwd=tmp_path,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert set(pd.read_csv(tmp_path / "out/balance_sheets.csv")["rate"]) == {0.04}
    assert len(values_of(tmp_path / "résultat.xlsx")["Alpha"]) == 4 + 70


def test_in_a_batch_one_bad_input_does_not_stop_the_rest(tmp_path, sheets):
    good = write_folder(tmp_path / "good", sheets)
    sheets["CDS"] = rows_of(sheets["CDS"])
    sheets["CDS"][3][2] = "oops"
    done = xl_cca("run", write_xlsx(tmp_path / "bad.xlsx", sheets), tmp_path / "none.xlsx", good)
    assert done.returncode == 2
    assert "CDS!C4: 'oops' is not a number" in done.stderr
    assert "Traceback" not in done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "bad.xlsx",
        "good",
        "good.filled.xlsx",
    ]


def test_check_reports_every_problem_at_once(tmp_path, sheets):
    good = xl_cca("check", write_xlsx(tmp_path / "good.xlsx", sheets))
    assert good.returncode == 0
    assert "'Market cap' is Market cap: 3 series on 90 dates" in good.stdout
    sheets["Settings"].append(["stepp", 2])
    sheets["Market cap"].iloc[3, 0] = -1
    sheets["CDS"] /= 1e4
    bad = xl_cca("check", write_xlsx(tmp_path / "bad.xlsx", sheets))
    assert bad.returncode == 2
    assert all(
        told in bad.stdout for told in ("Settings!B6", "'Market cap'!B5", "CDS!B2", "3 errors")
    )


@pytest.mark.parametrize(
    ("args", "told"),
    [
        (("new", "banks", "in.xlsx"), "exists"),
        (("new", "bnks"), "Did you mean 'banks'"),
        (("run", "in.xlsx", "--set", "rate"), "NAME=VALUE"),
        (("run", "in.xlsx", "-o", "out.csv"), "must end in .xlsx"),
        (("run", "in.xlsx", "-o", "a.xlsx", "--in-place"), "either"),
        (("run", "in.xlsx", "--with", "CDZ=in.xlsx"), "no sheet 'CDZ'"),
        (("run", "in.xlsx", "--with", "CDS=in.xlsx::CDZ"), '--with "CDS=in.xlsx::CDS"'),
    ],
)
def test_misuse_changes_no_file(tmp_path, sheets, args, told):
    before = write_xlsx(tmp_path / "in.xlsx", sheets).read_bytes()
    done = xl_cca(*args, cwd=tmp_path)
    assert done.returncode == 2
    assert told in done.stderr
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_functions_lists_the_signatures():
    assert "MERTON_PUT(assets, asset_vol, barrier, rate, [horizon])" in xl_cca("functions").stdout


def test_a_run_prints_the_verdict_and_the_headline_figures(tmp_path, sheets):
    done = xl_cca("run", write_folder(tmp_path / "in", sheets))
    summary = [
        cell for row in values_of(tmp_path / "in.filled.xlsx")["Summary"][:9] for cell in row
    ]
    for text in (cell for cell in summary if isinstance(cell, str)):
        assert " ".join(text.split()) in " ".join(done.stdout.split())


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ("models", "sovereign: A sovereign, from its CDS curve"),
        ("settings banks", "confidence = 0.95"),
        ("functions merton_put", "Gray, Merton and Bodie (2007)"),
        ("functions cca.sum_tail_es", "CCA.SUM_TAIL_ES(losses"),
        ("functions MERTON_PUTT", "MERTON_PUT'?"),
        ("settings bank", "banks'?"),
    ],
)
def test_the_command_explains_itself(arguments, told):
    done = xl_cca(*arguments.split())
    assert told in done.stdout + done.stderr
