"""The real HTTP path, against a server on loopback."""

import hashlib
import zipfile

import pytest

from tests.datasets.loopback import serve
from ucev.datasets import download, download_eraa
from ucev.datasets.download import Retries, fetch
from ucev.datasets.download_survey import download_survey
from ucev.errors import InputError

FILES = {"A Work Book.xlsx": bytes(range(256)) * 1000, "demand/france.csv": b"hour;mw\n1;2\n"}
RETRIES = Retries(attempts=3, timeout=5, pause=0)
PINNED_FILES = download_eraa.pinned_files


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    pins = {name: hashlib.sha256(content).hexdigest() for name, content in FILES.items()}
    monkeypatch.setattr(download_eraa, "pinned_files", lambda: pins)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for name, content in FILES.items():
        path = tmp_path / "mirror/eraa" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return tmp_path / "mirror"


@pytest.fixture
def server(mirror):
    with serve(mirror) as running:
        yield running


@pytest.fixture
def target(tmp_path):
    return tmp_path / "resources/eraa"


def get(target, mirror, retries=RETRIES):
    said = []
    download_eraa.download_eraa(target, mirror=str(mirror), retries=retries, say=said.append)
    return said


def files_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.mark.parametrize("behaviour", ["ok", "ok/", "moved", "flaky", "unsized"])
def test_names_with_spaces_arrive_through_redirects_and_retries(server, target, behaviour):
    get(target, f"{server.url}/{behaviour}")
    assert files_in(target) == FILES
    assert list(target.parent.iterdir()) == [target]


@pytest.mark.parametrize(
    ("fault", "reason", "tries"),
    [
        ("half", "broke off before the end of 256,000 bytes", 3),
        ("missing", "404", 1),
        ("html", "a web page", 1),
        ("stall", "silent for 0.3 s", 3),
        ("silent", "silent for 0.3 s", 3),
    ],
)
def test_a_failure_names_file_address_and_remedies_and_leaves_nothing(
    server, target, fault, reason, tries
):
    retries = Retries(attempts=3, timeout=0.3, pause=0) if "silent" in reason else RETRIES
    with pytest.raises(InputError) as raised:
        get(target, f"{server.url}/{fault}", retries)
    for part in ("A Work Book.xlsx", f"{server.url}/{fault}", reason, "mirror=", "survey=", "demo"):
        assert part in str(raised.value)
    assert files_in(target.parent) == {}
    assert not target.exists()
    assert server.hits[fault] == tries


def test_a_server_that_is_down_is_named(mirror, target):
    with serve(mirror) as server:
        pass
    with pytest.raises(InputError, match=r"no connection .*refused"):
        get(target, f"{server.url}/ok")


def test_a_failing_first_address_gives_way_to_the_second(server, tmp_path):
    places = [f"{server.url}/{fault}/eraa/demand/france.csv" for fault in ("half", "ok")]
    options = {"check": lambda path: None, "remedy": "", "retries": RETRIES, "say": print}
    assert fetch(places, tmp_path / "file", **options) == places[1]
    assert (tmp_path / "file").read_bytes() == FILES["demand/france.csv"]


def test_progress_counts_files_and_bytes(server, target, monkeypatch):
    monkeypatch.setattr(download, "_PROGRESS_SECONDS", 0)
    said = get(target, f"{server.url}/ok")
    assert "ERAA file 2 of 2: demand/france.csv" in said
    assert "  256,000 of 256,000 bytes" in said


@pytest.mark.parametrize("over_http", [False, True])
def test_a_mirror_is_checked_and_the_next_call_fetches_only_the_rest(
    mirror, server, target, over_http
):
    place = f"{server.url}/ok" if over_http else mirror
    (mirror / "eraa/demand/france.csv").write_bytes(b"hour;mw\n1;3\n")
    with pytest.raises(InputError, match=r"(?s)france\.csv.*SHA-256"):
        get(target, place)
    assert not target.exists()
    (mirror / "eraa/demand/france.csv").write_bytes(FILES["demand/france.csv"])
    assert get(target, place) == ["ERAA file 2 of 2: demand/france.csv"]
    assert files_in(target) == FILES


def test_a_mirror_may_be_a_file_url(mirror, target):
    get(target, mirror.rename(mirror.with_name("my mirror")).as_uri())
    assert files_in(target) == FILES


def test_a_mirror_without_the_file_is_named(tmp_path, mirror, target):
    with pytest.raises(InputError, match=r"nowhere.*No such file"):
        get(target, tmp_path / "nowhere")


def test_the_workbook_has_the_official_address_first():
    first, second = download_eraa.addresses("ERAA2023 PEMMDB Generation.xlsx", None)
    assert "eepublicdownloads" in first
    assert second.endswith("/data/ERAA_2023-2/ERAA2023%20PEMMDB%20Generation.xlsx")


def test_the_pins_are_those_of_the_real_files(real_data):
    listed = (real_data / "mirror/SHA256SUMS").read_text().splitlines()
    assert {f"{digest}  eraa/{name}" for name, digest in PINNED_FILES().items()} <= set(listed)


def test_a_zip_that_is_not_the_survey_is_refused(mirror, server, tmp_path):
    with zipfile.ZipFile(mirror / "other.zip", "w") as archive:
        archive.writestr("readme.txt", "moved")
    places = [f"{server.url}/ok/other.zip", f"{server.url}/html/other.zip"]
    with pytest.raises(InputError, match=r"(?s)emp\.zip.*other\.zip.*web page.*survey=FILE"):
        download_survey(tmp_path / "out/emp.zip", retries=RETRIES, say=print, addresses=places)
    assert files_in(tmp_path / "out") == {}


def test_the_survey_passes_its_content_check(real_data, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    said = []
    with serve(real_data / "surveys") as server:
        places = [f"{server.url}/{fault}/emp2019_standin.zip" for fault in ("missing", "ok")]
        download_survey(tmp_path / "emp.zip", retries=RETRIES, say=said.append, addresses=places)
    assert hashlib.sha256((tmp_path / "emp.zip").read_bytes()).hexdigest() in said[-1]
