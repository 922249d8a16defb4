"""A button that writes over a file names the copy that it keeps."""

import pytest

from tests.hosts.drivers import ModelHost, chain, write_workbook

YES = 6  # as Windows numbers a box's buttons


@pytest.mark.parametrize(("action", "suffix"), [("report", ".pdf"), ("layers", ".gpkg"), ("new", ".xlsx")])
def test_the_box_names_the_kept_file(host, tmp_path, action, suffix):
    nodes = [["ID", "X", "Y"], ["S", 0, 0], ["A", 100, 0], ["B", 200, 0]]
    book = host.open(write_workbook(tmp_path / "town.xlsx", chain() | {"Nodes": nodes}))
    target = tmp_path / f"out{suffix}"
    target.write_bytes(b"mine")
    if isinstance(host, ModelHost):
        host.excel.replies = [YES]  # to "Replace it?"
    assert f"out.kept-1{suffix}" in book.press(action, [str(target)])
    assert (tmp_path / f"out.kept-1{suffix}").read_bytes() == b"mine"
