"""The bundle's builder and installer, on small made-up files. test_wine.py builds the real one and installs it."""

import zipfile

import pytest

from xlrel.cli import main
from xlrel.hosts.bundle import binaries, build, installer
from xlrel.hosts.errors import SetupError

PROGRAM_64, PROGRAM_32 = b"MZ....PE\0\0\x64\x86", b"MZ....PE\0\0\x4c\x01"


def write_zip(path, files):
    with zipfile.ZipFile(path, "w") as package:
        for name, data in files.items():
            package.writestr(name, data)
    return path


def embeddable(folder, version="313", program=PROGRAM_64):
    files = {"python.exe": program, "pythonw.exe": program, f"python{version}._pth": "", "LICENSE.txt": "PSF"}
    return write_zip(folder / "embed.zip", files)


@pytest.fixture
def publish(tmp_path, monkeypatch):
    """Adds a wheel to a folder that pip takes for all there is."""
    index = tmp_path / "index"
    index.mkdir()
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", index.as_uri())

    def publish(name, version, needs=(), files=None):
        about = [
            f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}",
            *(f"Requires-Dist: {n}" for n in needs),
        ]
        info = f"{name}-{version}.dist-info"
        wheel = {f"{info}/METADATA": "\n".join(about), f"{info}/WHEEL": "Wheel-Version: 1.0", **(files or {})}
        return write_zip(index / f"{name}-{version}-cp313-cp313-win_amd64.whl", wheel)

    return publish


def test_dependencies_are_those_of_windows_on_whatever_system_builds(publish, tmp_path):
    needs = [
        'com; platform_system == "Windows"',
        'apple; sys_platform != "win32"',
        'old; python_version < "3.13"',
    ]
    publish("host", "1", [*needs, "shared<2", 'plots; extra == "all"'])
    publish("com", "1")
    publish("shared", "1")
    publish("shared", "2")
    publish("maps", "1")
    ours = ["host", "shared", 'maps; extra == "gis"', 'pytest; extra == "test"']
    wheels = build.fetch_wheels(ours, "3.13", tmp_path)
    assert [wheel.name.partition("-cp")[0] for wheel in wheels] == ["com-1", "host-1", "maps-1", "shared-1"]


def test_a_package_that_has_no_wheel_for_windows_is_named(publish, tmp_path):
    with pytest.raises(SetupError, match=r"Python 3\.13 on Windows.*lacking"):
        build.fetch_wheels(["lacking"], "3.13", tmp_path)


def test_a_wheels_files_go_where_windows_looks_for_them(publish):
    names = ["a/__init__.py", "a/tests/test_a.py", "a/b.pyi", "a-1.dist-info/licenses/COPYING"]
    names += ["a-1.data/data/a.dll", "a-1.data/platlib/omp.dll", "a-1.data/scripts/a.py"]
    placed = dict(build.wheel_files(publish("a", "1", files=dict.fromkeys(names, ""))))
    site = "python/Lib/site-packages"
    assert set(placed) == {
        "licences/a/COPYING",
        "python/a.dll",
        *(
            f"{site}/{name}"
            for name in ("a/__init__.py", "omp.dll", "a-1.dist-info/METADATA", "a-1.dist-info/WHEEL")
        ),
    }


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda folder: folder / "none.zip", "cannot be read"),
        (lambda folder: write_zip(folder / "source.zip", {"setup.py": ""}), "not an embeddable package"),
        (lambda folder: embeddable(folder, program=PROGRAM_32), "32-bit"),
        (lambda folder: embeddable(folder, version="39"), "is Python 3.9"),
    ],
)
def test_another_file_than_the_right_python_is_refused_with_where_to_get_that(
    make, message, tmp_path, capsys
):
    assert main(["bundle", "--python", str(make(tmp_path)), "-o", str(tmp_path / "out.zip")]) == 1
    said = capsys.readouterr().err
    assert message in said and "python.org" in said and not (tmp_path / "out.zip").exists()


def listed(binary, texts=None):
    files = {binary: PROGRAM_64, "licences/a/LICENSE": b"MIT", **(texts or {})}
    return binaries.listing(files, dict.fromkeys(files, "a"))


@pytest.mark.parametrize(
    ("binary", "owner"),
    [
        (f"a.libs/libssl-3-x64-{32 * 'f'}.dll", "OpenSSL"),
        ("python/libcrypto-3.dll", "OpenSSL"),
        (f"a.libs/zstd-{32 * 'f'}.dll", "NOT ACCOUNTED FOR: a library that came with a"),
        ("a/zstd.dll", "NOT ACCOUNTED FOR: a library that came with a"),
        ("python/python313.dll", "a: see licences/a"),
        ("lxml/etree.cp313-win_amd64.pyd", "a: see licences/a; with GNU libiconv; with libxml2"),
    ],
)
def test_a_library_that_a_wheel_brings_along_is_never_credited_to_that_wheel(binary, owner):
    assert listed(binary).splitlines()[-1].split("  ")[1:] == [binary, owner]


def test_the_list_names_a_text_only_if_the_bundle_holds_it():
    place = "licences/packaging/LICENSE.APACHE"
    held = listed("libssl-3.dll", {place: b"Apache License\nVersion 2.0, January 2004"})
    assert f"See {place}" in held and binaries.UNKNOWN not in held and "GEOS" not in held
    for texts in ({}, {place: b"MIT"}):
        lacking = listed("libssl-3.dll", texts)
        assert f"See {place}" not in lacking and binaries.UNKNOWN in lacking


def test_the_builder_is_warned_of_a_binary_with_no_terms(publish, tmp_path, monkeypatch, capsys):
    publish("a", "1", files={"a/fast.pyd": PROGRAM_64, "a/zstd.dll": PROGRAM_64})
    monkeypatch.setattr(build, "own_requirements", lambda: ["a"])
    monkeypatch.setattr(build, "_own_files", list)
    assert main(["bundle", "--python", str(embeddable(tmp_path)), "-o", str(tmp_path / "out.zip")]) == 0
    warned = [line for line in "".join(capsys.readouterr()).splitlines() if binaries.UNKNOWN in line]
    assert len(warned) == 2 and "a/fast.pyd" in warned[0] and "a/zstd.dll" in warned[1]


def test_the_bundle_never_takes_the_place_of_its_python(tmp_path):
    python = embeddable(tmp_path)
    before = python.read_bytes()
    assert main(["bundle", "--python", str(python), "-o", str(python)]) == 1
    assert python.read_bytes() == before


@pytest.fixture
def unzipped(tmp_path, monkeypatch):
    """A bundle in small, on a PC where xlrel was installed under `tmp_path`."""
    for folder, version in ((tmp_path / "unzipped", "new"), (tmp_path / "xlrel", "old")):
        for name in (
            "python/python.exe",
            "licences/Packages.txt",
            "xlrel.cmd",
            "Doctor.cmd",
            "Uninstall.cmd",
        ):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(version)
    monkeypatch.setattr(installer, "_installed_folder", lambda: tmp_path / "xlrel")
    monkeypatch.setattr(installer.office, "refuse_while_in_use", lambda: None)
    return tmp_path / "unzipped"


def contents(folder):
    return {path: path.is_file() and path.read_text() for path in folder.rglob("*")}


@pytest.mark.parametrize("elsewhere", [False, True])
def test_an_upgrade_that_fails_leaves_the_pc_as_it_was(unzipped, tmp_path, monkeypatch, elsewhere):
    def fail(folder, *_):
        assert (folder / "python" / "python.exe").read_text() == "new"
        raise SetupError("A package does not load.", "")

    before = contents(tmp_path)
    monkeypatch.setattr(installer, "_run", fail)
    with pytest.raises(SetupError, match="does not load"):
        installer.install(unzipped, str(unzipped) if elsewhere else "")
    assert contents(tmp_path) == before


def test_a_python_of_the_users_own_is_never_replaced(unzipped, tmp_path):
    (tmp_path / "tools" / "xlrel" / "python").mkdir(parents=True)
    with pytest.raises(SetupError, match="not xlrel's"):
        installer.install(unzipped, str(tmp_path / "tools"))
