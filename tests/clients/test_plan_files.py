import csv
import errno
import json
import os

import pytest
from google.protobuf import json_format

from cellplan import FileError, write_plan
from cellplan.v1 import CellPlan, Plan

PLAN = Plan(cells=[CellPlan(id='Łódź, "1"', channels=[3, 9], blocking=0.2)], channels_in_use=2)


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_json_is_the_message_with_its_zeros_kept(tmp_path):
    write_plan(PLAN, tmp_path / "plan.json")
    text = (tmp_path / "plan.json").read_text()
    assert json_format.Parse(text, Plan()) == PLAN
    assert json.loads(text).items() >= {"blocking": 0, "lowerBound": 0}.items()


def test_csv_has_a_row_for_each_cell(tmp_path):
    write_plan(PLAN, tmp_path / "plan.CSV")
    assert rows_of(tmp_path / "plan.CSV") == [["id", "channels", "blocking"], ['Łódź, "1"', "3 9", "0.2"]]


@pytest.mark.parametrize("cell_id", ["=1+1", "+1", "-1", "@A1", "\t=1", " =1", "'quoted"])
def test_an_id_that_a_spreadsheet_would_run_is_marked_as_text(tmp_path, cell_id):
    write_plan(Plan(cells=[CellPlan(id=cell_id)]), tmp_path / "plan.csv")
    assert rows_of(tmp_path / "plan.csv")[1][0] == f"'{cell_id}"


def test_a_failed_write_leaves_the_old_plan_and_nothing_else(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(errno.ENOSPC, "No space left")

    path = tmp_path / "plan.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(FileError, match="No space left"):
        write_plan(PLAN, path)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"plan.json": "old"}


def test_replacing_a_plan_keeps_its_link_and_permissions(tmp_path):
    target, link = tmp_path / "monday.csv", tmp_path / "latest.csv"
    target.touch(0o600)
    link.symlink_to(target)
    write_plan(PLAN, link)
    assert link.is_symlink()
    assert (len(rows_of(target)), target.stat().st_mode & 0o777) == (2, 0o600)
