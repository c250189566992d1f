"""Missing packages are noticed, and the advice fits the user's system."""

import sys

import pytest

from netintensity import core
from netintensity.dependencies import detect_system, install_advice, missing_packages


def test_nothing_is_missing_here():
    assert missing_packages() == {}


def test_only_the_graph_functions_need_networkx(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    assert missing_packages() == {}
    network = core.build_network([[(0, 0), (1, 0)]])
    for convert in (core.to_networkx, core.from_networkx):
        with pytest.raises(ImportError, match="need the package networkx.*pip install networkx"):
            convert(network)


def test_lines_are_not_taken_for_a_graph():
    with pytest.raises(core.InputError, match="not a list.*build_network"):
        core.from_networkx([[(0, 0), (1, 0)]])


def test_package_built_for_another_numpy_counts_as_missing(tmp_path, monkeypatch):
    (tmp_path / "scipy.py").write_text("raise ValueError('numpy.dtype size changed')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "scipy", raising=False)
    assert missing_packages() == {"scipy": "numpy.dtype size changed"}


@pytest.mark.parametrize(
    ("platform", "files", "advice"),
    [
        ("win32", {}, "python3-scipy and python3-networkx in OSGeo4W Setup"),
        ("win32", {"env/conda-meta/history": ""}, "conda install -c conda-forge scipy networkx"),
        ("darwin", {}, "-m pip install --user scipy networkx"),
        ("linux", {"etc/os-release": "ID=debian"}, "sudo apt install python3-scipy python3-networkx"),
        ("linux", {"etc/os-release": 'ID=linuxmint\nID_LIKE="ubuntu debian"'}, "sudo apt install"),
        ("linux", {"etc/os-release": "ID=fedora"}, "sudo dnf install python3-scipy python3-networkx"),
        ("linux", {"etc/os-release": 'ID="opensuse-leap"\nID_LIKE="suse opensuse"'}, "sudo zypper install"),
        ("linux", {"etc/os-release": "ID=manjaro\nID_LIKE=arch"}, "pacman -S python-scipy python-networkx"),
        ("linux", {".flatpak-info": "", "etc/os-release": "ID=fedora"}, "flatpak run --devel --command=pip3"),
        ("freebsd14", {}, "python3 -m pip install --user scipy networkx"),
    ],
)
def test_advice_fits_the_system(tmp_path, platform, files, advice):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    system = detect_system(platform, prefix=tmp_path / "env", root=tmp_path)
    assert advice in install_advice(["scipy", "networkx"], system)


def test_macos_advice_names_the_python_inside_the_application(tmp_path, monkeypatch):
    folder = tmp_path / "QGIS LTR.app" / "Contents" / "MacOS"
    (folder / "bin").mkdir(parents=True)
    (folder / "bin" / "python3").touch()
    monkeypatch.setattr(sys, "executable", str(folder / "QGIS"))
    assert f"'{folder}/bin/python3' -m pip" in install_advice(["scipy"], "macos")
