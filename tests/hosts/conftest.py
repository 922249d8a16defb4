"""`host` is each spreadsheet in turn: real Calc, the add-in in a model of Excel, and real Excel."""

import sys

import pytest

from tests.hosts import drivers
from xlrel.hosts.excel import build, office, remote


@pytest.fixture(scope="session")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / office.FILE_NAME
    path.write_bytes(build.build(office.settings()))
    return path


@pytest.fixture(scope="module")
def com_server():
    if sys.platform != "linux":
        pytest.skip("the stand-ins for pywin32 are for systems on which xlwings has no engine")
    from tests.hosts.pywin32 import load_windows_engine

    with pytest.MonkeyPatch.context() as patch:
        yield load_windows_engine(patch)


@pytest.fixture
def excel(addin, com_server, monkeypatch, blank_pictures):
    from tests.hosts.excel_model import Excel

    return Excel(addin, com_server, monkeypatch)


@pytest.fixture(scope="session")
def real_excel(addin):
    if sys.platform != "win32" or not office.is_present():
        pytest.skip("Excel for Windows is not installed")
    with remote.running(addin) as app:
        app.display_alerts = False
        yield app


@pytest.fixture(
    params=[
        pytest.param("calc", marks=pytest.mark.calc),
        pytest.param("excel", id="excel model"),
        pytest.param("real_excel", marks=pytest.mark.excel),
    ]
)
def host(request):
    driver = {"calc": drivers.CalcHost, "excel": drivers.ModelHost, "real_excel": drivers.ExcelHost}
    host = driver[request.param](request.getfixturevalue(request.param))
    yield host
    host.close_all()
