"""What the command does for itself where the shell or the system does not, as on Windows."""

import io
import sys

import pytest

from rgsym.cli import subcommand


@pytest.fixture
def windows(monkeypatch, tmp_path):
    monkeypatch.setattr(subcommand, "SHELL_EXPANDS_WILDCARDS", False)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "b.txt").write_text("1 1 1\n")
    (tmp_path / "a[1].txt").write_text("1 1\n")


def test_wildcards_name_files_and_leave_options_alone(cli, windows):
    options = "--format latex --caption *"
    assert cli(f"poly *.txt {options}").out == cli(f"poly a[1].txt b.txt {options}").out != ""
    assert cli("convert a[1].tx? - --to dense").out == "1 1\n"


def test_a_wildcard_for_one_file_must_match_one(refusal, windows):
    assert "matches 2 files" in refusal("convert *.txt out.alist")
    assert "*.alist: no such file" in refusal("poly *.alist")


def test_table_reads_standard_input_without_its_path(cli, monkeypatch):
    saved = cli("poly 1100,0111 --format json").out
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(saved.encode())))
    assert "2x^3 - x^4" in cli("table -").out
