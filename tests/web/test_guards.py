"""What the server refuses before any worker sees it. These tests start no worker."""

import io
from types import SimpleNamespace

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from psspack.web import uploads
from psspack.web.refusal import Refusal


@pytest.fixture
def client_for(tmp_path):
    from fastapi.testclient import TestClient

    from psspack.web.guards import Access
    from psspack.web.jobs import Jobs
    from psspack.web.server import create_app

    def make(host="127.0.0.1"):
        access = Access.for_host(host)
        app = create_app(tmp_path / "jobs", access)
        app.state.jobs = Jobs(tmp_path / "jobs")
        return TestClient(app, base_url="http://127.0.0.1:8765"), access

    return make


@pytest.fixture
def client(client_for):
    return client_for()[0]


@pytest.fixture
def draft(client):
    return client.post("/api/drafts", json={}).json()["id"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8765", "Origin": "http://localhost:8765"}, 200),
        ({"Host": "[::1]:8765"}, 200),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}, 200),
        ({"Host": "other.example:8765"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Host": "other.example@localhost"}, 403),
        ({"Host": "192.0.2.1:8765"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:9000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}, 403),
    ],
)
def test_only_the_servers_own_name_and_pages_are_answered(client, headers, status):
    assert client.get("/api/jobs", headers=headers).status_code == status


def test_a_host_beyond_loopback_needs_its_token_for_everything(client_for):
    client, access = client_for("0.0.0.0")
    for path in ("/", "/?token=wrong", "/api/jobs", "/docs", "/openapi.json", "/page/js/main.js"):
        assert client.get(path).status_code == 401
    bearer = {"Authorization": f"Bearer {access.token}"}
    assert client.get("/api/jobs", headers=bearer).status_code == 200
    assert client.get("/api/jobs", headers=bearer | {"Host": "other.example"}).status_code == 403
    assert client.get(f"/?token={access.token}").url.query == b""
    assert client.get("/api/jobs").status_code == 200, "the printed address leaves a cookie"


def test_a_request_over_the_limit_is_refused_whether_or_not_it_states_its_size(client):
    stated = {"Content-Length": str(2 * 10**9), "Content-Type": "multipart/form-data; boundary=x"}
    assert client.post("/api/jobs", headers=stated).status_code == 413
    chunks = (b" " * 10**6 for _ in range(5))
    answer = client.post("/api/drafts", content=chunks, headers={"Content-Type": "application/json"})
    assert (answer.status_code, "over the limit of 4 MB" in answer.json()["detail"]) == (413, True)


def test_a_job_cannot_grow_beyond_its_limit(client, draft, monkeypatch):
    monkeypatch.setattr(uploads, "MAX_JOB_BYTES", 150)

    def upload(name):
        return client.post(f"/api/jobs/{draft}/uploads", files={"files": (name, b"x" * 100)}).status_code

    assert [upload("a.stl"), upload("a.stl"), upload("b.stl")] == [200, 200, 413]


def test_one_request_may_hold_over_a_thousand_files(client, draft):
    files = [("files", (f"{number}.stl", b"x")) for number in range(1008)]
    assert client.post(f"/api/jobs/{draft}/uploads", files=files).status_code == 200


def test_a_full_queue_refuses_and_keeps_nothing(client, monkeypatch, tmp_path):
    monkeypatch.setattr("psspack.web.jobs.MAX_WAITING", 0)
    assert client.post("/api/jobs", files={"files": ("a.stl", b"x")}).status_code == 429
    assert not list(tmp_path.rglob("*.stl"))


@pytest.mark.parametrize("options", ["{", "[]", '{"time": NaN}', '{"goal": "\\ud800"}', "[" * 5000])
def test_options_that_are_no_plain_json_object_are_refused(client, options):
    answer = client.post("/api/jobs", files={"files": ("a.stl", b"x")}, data={"options": options})
    assert answer.status_code == 422


@given(st.lists(st.sampled_from(["..", ".", "/", "\\", "a", "C:", "~", "\0", " ", "é", ".stl"]), max_size=7))
@example(["/", "a"])
@example(["a", "/", "..", "/", "..", "/", "a"])
@example(["a" * 300])
def test_an_upload_lands_in_its_folder_or_is_refused(tmp_path_factory, pieces):
    outer = tmp_path_factory.mktemp("outer")
    folder, upload = outer / "job/uploads", SimpleNamespace(filename="".join(pieces), size=1)
    upload.file = io.BytesIO(b"x")
    try:
        expected = [folder / name for name in uploads.save_uploads([upload], folder, folder)]
    except Refusal:
        expected = []
    assert [path for path in outer.rglob("*") if path.is_file()] == expected
    assert uploads.visible_files(folder) == expected


def test_two_files_of_one_name_are_refused_rather_than_one_lost(client, draft):
    files = [("files", ("a.stl", b"1")), ("files", ("A.stl", b"2"))]
    assert "Two of the files" in client.post(f"/api/jobs/{draft}/uploads", files=files).json()["detail"]


def test_only_files_of_the_result_folder_are_served(client, draft, tmp_path):
    result = tmp_path / "jobs" / draft / "result"
    result.mkdir()
    (result / "report.html").write_text("<p>report")
    (tmp_path / "private.txt").write_text("private")
    (result / "link.txt").symlink_to(tmp_path / "private.txt")
    report = client.get(f"/api/jobs/{draft}/files/report.html")
    assert (report.text, report.headers["Content-Security-Policy"].split()[0]) == ("<p>report", "sandbox")
    for path in ("%2e%2e/job.json", "..%2f..%2f..%2fprivate.txt", str(tmp_path / "private.txt"), "link.txt"):
        assert client.get(f"/api/jobs/{draft}/files/{path}").status_code == 404
    assert client.delete(f"/api/jobs/{draft}/uploads/%2e%2e/job.json").status_code == 404
    assert client.delete("/api/jobs/%2e%2e").status_code == 404
    assert (result.parent / "job.json").exists()


def test_a_draft_is_listed_only_on_request(client, draft):
    assert client.get("/api/jobs").json() == []
    assert [job["id"] for job in client.get("/api/jobs?drafts=true").json()] == [draft]


def test_the_page_of_the_api_needs_no_network(client):
    page = client.get("/docs").text
    assert "://" not in page
    assert client.get("/static-offline-docs/swagger-ui-bundle.js").status_code == 200
    assert "/api/jobs/{job_id}/stop" in client.get("/openapi.json").json()["paths"]
