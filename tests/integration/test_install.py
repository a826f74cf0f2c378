"""Install the product as a user would, and run it away from the checkout. Nothing is fetched."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib.metadata import version
from pathlib import Path

import pytest

from tests.servers import CHECKOUT, bare_environment, started

pytestmark = [pytest.mark.any_database, pytest.mark.longest]
PACKAGES = ("uitn", "forms_f206", "forms_f216", "forms_f13_f21", "eligibility")


def run(*command, cwd, **settings):
    env = bare_environment(**settings)
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def committed(folder):
    """A repository of the checkout as it now stands, and the files that it should install."""
    listed = run("git", "ls-files", "-coz", "--exclude-standard", cwd=CHECKOUT).split("\0")
    names = [name for name in listed if (CHECKOUT / name).is_file()]
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(CHECKOUT / name, folder / name)
    git = ("git", "-c", "user.name=Test", "-c", "user.email=test@example.org")
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]):
        run(*git, *step, cwd=folder)
    beside = ("templates/", "static/", "docs/")
    assets = {f"uitn/{name}" for name in names if name.startswith(beside)}
    return assets | {name for name in names if name.partition("/")[0] in PACKAGES}


def installed(folder, source):
    """A new environment's `uitn`, and its files."""
    venv.create(folder, symlinks=True)
    libraries = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    # A folder that is added this way lends its libraries, but not its editable installs.
    (libraries / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    pip = (folder / "bin/python", "-m", "pip", "--isolated", "--disable-pip-version-check")
    offline = ("--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir")
    run(*pip, "install", *offline, "--ignore-installed", "--no-compile", source, cwd=folder)
    files = (path for name in PACKAGES for path in (libraries / name).rglob("*") if path.is_file())
    return folder / "bin/uitn", {path.relative_to(libraries).as_posix() for path in files}


def test_a_wheel_and_a_git_url_each_run_the_demo_from_any_folder(tmp_path):
    source, home = tmp_path / "source", tmp_path / "home"
    expected = committed(source)
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=source)
    (wheel,) = tmp_path.glob("*.whl")
    from_wheel = installed(tmp_path / "from-wheel", wheel)
    from_git = installed(tmp_path / "from-git", f"git+{source.as_uri()}")
    shutil.rmtree(source)
    home.mkdir()
    assert {"uitn/crf/provisional.toml", "uitn/exporting/scripts/load.R"} < expected
    assert not [name for name in expected if name.endswith((".key", ".sqlite3"))]

    env = bare_environment(HOME=home, XDG_DATA_HOME=home)
    for (uitn, files), begins in ((from_wheel, "Making a synthetic"), (from_git, "Using the demo")):
        assert files == expected
        with started([uitn, "demo", "--participants=0"], env, cwd=home) as server:
            assert server.said.startswith(begins)
            assert "Demo study" in server.get("/accounts/login/").text
            assert "Your first hour</h1>" in server.get("/help/tutorial.md").text
            for name in ("js/entry/main.js", "bootstrap/css/bootstrap.min.css"):
                assert server.get(f"/static/{name}").status == 200
    assert (home / "uitn/demo/secret.key").stat().st_mode & 0o777 == 0o600

    assert run(uitn, "--version", cwd=home) == f"{version('uitn-dms')}\n"
    ours, _, djangos = run(uitn, "--help", cwd=home, XDG_DATA_HOME=home).partition("From Django")
    assert "  serve            Bring the database up to date" in ours
    assert ("showmigrations" in ours, "showmigrations" in djangos) == (False, True)
    assert [path.name for path in (home / "uitn").iterdir()] == ["demo"]
