"""The main job, outside the checkout, from each thing that a user can install."""

import json
import re
import shutil
import sys

import harness
import pytest
from client_kit import succeed, user_environment
from harness import BUILD, ROOT
from private_kit import alone

pytestmark = pytest.mark.packaging
VERSION = re.search(r'VERSION "(.*)"', (ROOT / "include/parni/base.h").read_text())[1]
COX = "--family cox --time time --event status --positive 2 --fixed age --from g1 --seed 1"


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A repository of the checkout's files as they are now, without anything built."""
    copy = tmp_path_factory.mktemp("clone")
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    for name in succeed("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    for words in ("init", "add .", "-c user.name=test -c user.email=test@invalid commit -m all"):
        succeed("git", *words.split(), cwd=copy)
    return copy


@pytest.fixture(scope="module")
def installed_path(tmp_path_factory):
    """A PATH with an installed parnid."""
    prefix = tmp_path_factory.mktemp("prefix")
    succeed("make", "install", f"BUILD={BUILD}", f"PREFIX={prefix}", cwd=ROOT)
    return f"{prefix}/bin:/usr/bin:/bin"


@pytest.fixture
def run_installed(start_daemon, study, monkeypatch, tmp_path, user):
    def run(prefix, **settings):
        monkeypatch.setattr(harness, "PARNID", prefix / "bin/parnid")
        daemon = start_daemon(**settings)
        assert daemon.process.args[0] == prefix / "bin/parnid"
        answer = json.loads(succeed(prefix / "bin/parni", "run", study, *COX.split(), "--json",
                                    cwd=tmp_path, env=user_environment(daemon.url)))
        assert {item["variable"] for item in answer["pips"][:2]} == {"g2", "g5"}
        daemon.stop()
        unaided = user.run(*alone(), prefix / "bin/parni", "run", study, *COX.split(), "--json",
                           url="", PATH="/usr/bin:/bin")
        assert {item["variable"] for item in json.loads(unaided.stdout)["pips"][:2]} == {"g2", "g5"}
        user.end_daemons()

    return run


def test_make_install_from_a_fresh_clone(clone, run_installed, tmp_path):
    stage, prefix = tmp_path / "a stage", tmp_path / "prefix"
    succeed("make", "-j2", "install", "BUILD=build", "CFLAGS=-O0", f"PREFIX={prefix}",
            f"DESTDIR={stage}", cwd=clone)
    assert not prefix.exists()
    (stage / prefix.relative_to("/")).rename(prefix)
    shutil.rmtree(clone / "build")
    run_installed(prefix)

    variables = user_environment("", PKG_CONFIG_PATH=f"{prefix}/lib/pkgconfig", MANWIDTH="100")
    example = prefix / "share/doc/parni/examples/embed.c"
    shared = succeed("pkg-config", "--cflags", "--libs", "parni", env=variables).split()
    static = succeed("pkg-config", "--cflags", "--libs", "--static", "parni", env=variables)
    for flags in ([*shared, f"-Wl,-rpath,{prefix}/lib"],
                  static.replace("-lparni", "-l:libparni.a").split()):
        succeed("cc", "-Wall", "-Werror", example, *flags, "-o", tmp_path / "embed")
        assert re.findall(r"gene (\d+)", succeed(tmp_path / "embed")) == ["7", "42"]
    exported = succeed("nm", "-D", "--defined-only", "-j", prefix / "lib/libparni.so").split()
    headers = "".join(path.read_text() for path in (prefix / "include/parni").iterdir())
    assert set(exported) == set(re.findall(r"PARNI_API [\w *]+?(parni_\w+)\(", headers))
    for page, option in (("man1/parni.1", "--max-mcse"), ("man8/parnid.8", "--data-dir")):
        assert option in succeed("man", "-l", prefix / "share/man" / page, env=variables)


def test_the_debian_package(run_installed, tmp_path):
    """dpkg installs it, scripts and all, under a root of its own: this machine gets no service."""
    succeed("make", "deb", f"BUILD={BUILD}", cwd=ROOT)
    (package,) = BUILD.glob(f"parni_{VERSION}_*.deb")
    succeed("apt-get", "install", "--simulate", package)
    root = tmp_path / "root"
    for name in ("var/lib/dpkg/status", "etc/passwd", "etc/group"):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    dpkg = ["fakeroot", "dpkg", f"--root={root}", f"--log={tmp_path}/dpkg.log",
            "--force-script-chrootless,depends"]
    variables = user_environment("", PATH="/usr/sbin:/usr/bin:/sbin:/bin")
    for _ in ("install", "upgrade"):
        succeed(*dpkg, "--install", package, env=variables)
    assert (root / "etc/passwd").read_text().count(":/var/lib/parni:") == 1
    enabled = root / "etc/systemd/system/multi-user.target.wants/parnid.service"
    assert enabled.is_symlink()
    terms = (root / "usr/share/doc/parni/copyright").read_text()
    assert "the parni authors\nLicense: MIT" in terms
    assert "Artistic License 2.0" in (root / re.search(r"/(usr/\S+/LICENSE)", terms)[1]).read_text()
    data = root / "var/lib/parni"
    run_installed(root / "usr", config=root / "etc/parni/parnid.conf", data_dir=data)
    succeed(*dpkg, "--purge", "parni", env=variables)
    assert not (root / "usr/bin/parnid").exists() and not enabled.is_symlink()
    assert any(data.iterdir())


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip(clone, user, installed_path, study, tmp_path, source):
    succeed(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", tmp_path / "v")
    python = tmp_path / "v/bin/python"
    offline = ["--no-index", "--no-build-isolation", "--no-cache-dir"]
    wanted = f"git+file://{clone}#subdirectory=clients/python"
    if source == "wheel":
        succeed(python, "-m", "pip", "wheel", *offline, "--no-deps", "-w", tmp_path,
                clone / "clients/python")
        wanted = tmp_path / f"parni-{VERSION}-py3-none-any.whl"
    succeed(python, "-m", "pip", "install", *offline, wanted)
    shown = succeed(*alone(), python, "-c", (
        f"import parni; fit = parni.fit({str(study)!r}, family='cox', time='time', event='status',"
        " positive=2, fixed=['age'], candidates={'from': 'g1'}, seed=1);"
        "fit.plot().figure.savefig('plot.png');"
        "print(parni.__file__, parni.__version__, *sorted(fit.pips()['variable'][:2]))"
    ), cwd=tmp_path, env=user.environment("", PATH=installed_path, MPLBACKEND="agg")).split()
    assert shown[0].startswith(str(tmp_path)) and shown[1:] == [VERSION, "g2", "g5"]
    assert list(tmp_path.glob("v/lib/*/site-packages/parni/py.typed"))
    (installed,) = tmp_path.glob("v/lib/*/site-packages/parni-*.dist-info")
    assert next(installed.rglob("LICENSE")).read_text() == (ROOT / "LICENSE").read_text()
    metadata = (installed / "METADATA").read_text()
    assert "MIT License" in metadata and re.search("Dist: scikit-learn.*extra", metadata)


def test_the_installed_r_package(r_library, user, installed_path, study, tmp_path):
    variables = user.environment("", PATH=installed_path, R_LIBS=r_library)
    assert succeed(*alone(), "Rscript", "-e", (
        f"library(parni); fit <- parni(Surv(time, status) ~ . - y - group, read.csv('{study}'), "
        "fixed = ~ age, seed = 1); "
        "cat(format(packageVersion('parni')), sort(parni_pips(fit)$variable[1:2]))"
    ), cwd=tmp_path, env=variables) == f"{VERSION} g2 g5"


def test_the_installed_private_daemon_is_closed_to_others(user, installed_path):
    user.run("parni", "jobs", PATH=installed_path)
    user.assert_closed_to_others()
