from concurrent.futures import Future
from types import SimpleNamespace

import pytest

from packing.cluster import version
from packing.cluster.workers import Workers


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ("another digest", "it has another version of psspack"),
        (ModuleNotFoundError(name="packing.cluster.version"), "it has another version of psspack"),
        (ModuleNotFoundError(name="packing"), "it has no psspack"),
        (ModuleNotFoundError("No module named 'numba'", name="numba"), "No module named 'numba'"),
    ],
)
def test_a_bad_worker_is_named_once_and_may_come_back_fixed(caplog, monkeypatch, answer, cause):
    monkeypatch.setattr("packing.cluster.workers.encode_job", lambda job: b"")
    answers = {"good": version.DIGEST, "bad": answer}

    def submit(*task, workers=("good",), pure):
        future, given = Future(), answers[workers[0]]
        (future.set_exception if isinstance(given, Exception) else future.set_result)(given)
        return future

    workers = Workers(SimpleNamespace(submit=submit), None, 1)
    for _ in range(2):
        workers.update(answers)
    (told,) = caplog.messages
    assert (set(workers.ready), "at bad " in told, cause in told) == ({"good"}, True, True)
    answers["bad"] = version.DIGEST
    workers.update(["good"])
    workers.update(answers)
    assert set(workers.ready) == {"good", "bad"}


def test_the_digest_follows_the_code_in_any_folder_but_not_its_line_endings(tmp_path):
    file = tmp_path / "packing/deep/down.py"
    file.parent.mkdir(parents=True)
    digests = []
    for text in (b"x = 1\n", b"x = 1\r\n", b"x = 2\n"):
        file.write_bytes(text)
        digests.append(version._digest(tmp_path))
    assert digests[0] == digests[1] != digests[2]
