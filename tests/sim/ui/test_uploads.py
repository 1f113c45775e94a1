import io
import stat
import tempfile
import zipfile

import pytest

import sim
from sim.ui import uploads
from sim.ui.uploads import open_upload, results_zip, study_zip
from tests.helpers.runs import run_of

TOML = b'format = 1\nkind = "ranking"\n'
PAYOFFS = b"alternative,wet,dry\na,1,2\nb,3,1\n"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    sink = io.BytesIO()
    with zipfile.ZipFile(sink, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return {"mine.zip": sink.getvalue()}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Uploads unpack beside a table that is not theirs, and must leave nothing there."""
    (tmp_path / "private.csv").write_bytes(PAYOFFS)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    yield
    assert [path.name for path in tmp_path.iterdir()] == ["private.csv"]
    assert (tmp_path / "private.csv").read_bytes() == PAYOFFS


@pytest.mark.parametrize(
    "files",
    [
        {"study.toml": TOML, "payoffs.csv": PAYOFFS},
        {"Payoffs.csv": PAYOFFS},
        zipped({"study.toml": TOML, "payoffs.csv": PAYOFFS}),
        zipped({"a/study.toml": TOML, "a/payoffs.csv": PAYOFFS, "__MACOSX/study.toml": b"?"}),
        zipped({"a\\study.toml": TOML + b'tables.payoffs = "../p.csv"', "p.csv": PAYOFFS}),
    ],
)
def test_a_study_arrives_in_any_usual_form(files):
    assert open_upload(files).tables["payoffs"]["wet"].tolist() == [1, 3]


def test_what_the_app_gives_it_takes_back():
    results = run_of("pool")
    assert open_upload({"r.zip": results_zip(results)}).prices["N"].tolist()[:3] == [0, 40, 90]
    assert sim.run(open_upload({"s.zip": study_zip(results.study)})).prices["N"][2] == 90


@pytest.mark.parametrize("name", ["../private.csv", "a/../../b", "..\\b", "{here}/b", "C:b", "nul"])
def test_no_path_leaves_the_uploads_folder(name, tmp_path):
    name = name.format(here=tmp_path)
    for files in (zipped({"study.toml": TOML, name: b"x"}), {name: b"x"}):
        with pytest.raises(sim.InputError, match="outside the upload"):
            open_upload(files)


@pytest.mark.parametrize("pointer", ["../private.csv", "{here}/private.csv", ".."])
def test_no_pointer_leaves_the_uploads_folder(pointer, tmp_path):
    toml = TOML + f"tables.payoffs = '{pointer.format(here=tmp_path)}'".encode()
    with pytest.raises(sim.InputError, match="outside the study's folder"):
        open_upload({"study.toml": toml})


def test_links_are_refused(tmp_path):
    link = zipfile.ZipInfo("payoffs.csv")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    with pytest.raises(sim.InputError, match="is a link"):
        open_upload(zipped({"study.toml": TOML, link: str(tmp_path / "private.csv")}))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (zipped({"payoffs.csv": b"0" * 2000}), "unpacks to more than"),
        (zipped({f"{n}.csv": b"" for n in range(6)}), "unpacks to more than"),
        (zipped({"payoffs.csv": PAYOFFS}, zipfile.ZIP_BZIP2), "unusual method"),
        ({"mine.zip": b"not a zip"}, "is damaged"),
        ({"units.csv": b"name\n"}, "has no study.toml"),
        (zipped({"a/study.toml": TOML, "b/study.toml": TOML}), "one at a time"),
        (zipped({"a": b"", "a/b": b""}), "is there twice"),
        (zipped({"run.json": b"{}"}), "^upload: is not a results folder"),
        ({"payoffs.csv": b"alternative,wet\na,much\n"}, "payoffs.csv, row 2, column wet"),
    ],
)
def test_bad_uploads_are_explained(files, message, monkeypatch):
    monkeypatch.setattr(uploads, "MAX_BYTES", 1000)
    monkeypatch.setattr(uploads, "MAX_FILES", 5)
    with pytest.raises(sim.InputError, match=message):
        open_upload(files)
