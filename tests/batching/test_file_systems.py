"""Outputs on file systems without locks, with locks that shut out other descriptors, or mounted singly."""

import errno
import fcntl
import os

import pytest

import framegauge as fg
from tests.support.batches import lines_of, without_workers  # noqa: F401 - a fixture
from tests.support.refusals import refusing

pytestmark = pytest.mark.usefixtures("without_workers")
REORDERED = "id,reference,distorted\nc,ref.y4m,d3.y4m\nb,ref.y4m,d2.y4m\n" + "a" * 99 + ",ref.y4m,d1.y4m\n"


def run(output="out.jsonl"):
    return fg.batch("jobs.csv", output, "psnr", threads=1)


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_locks_a_batch_goes_on_with_a_note(folder, monkeypatch, code):
    monkeypatch.setattr(fcntl, "flock", refusing(code))
    assert run().scored == 3
    (folder / "jobs.csv").write_text(REORDERED)
    results = run()
    assert (results.reused, lines_of("out.jsonl")[0]["id"]) == (3, "c")
    assert ["could not be locked" in note for note in results.notes] == [True]


def test_smbs_refusal_of_a_lock_means_another_run(monkeypatch):
    monkeypatch.setattr(fcntl, "flock", refusing(errno.EACCES))
    with pytest.raises(fg.OutputError, match="another batch is running"):
        run()


def test_a_locked_file_has_no_second_descriptor(folder, monkeypatch):
    def sync_alone(descriptor, sync=os.fsync):
        paths = (f"/dev/fd/{name}" for name in os.listdir("/dev/fd"))
        facts = [os.stat(path) for path in paths if os.path.isfile(path)]
        counts.append(sum(os.path.samestat(each, os.fstat(descriptor)) for each in facts))
        sync(descriptor)

    counts = []
    monkeypatch.setattr(os, "fsync", sync_alone)
    run()
    (folder / "jobs.csv").write_text(REORDERED)
    run()
    assert max(counts) == 1


def test_a_mounted_output_loses_nothing_wherever_its_rewriting_is_cut_off(folder, monkeypatch):
    run()
    before = (folder / "out.jsonl").read_bytes()
    (folder / "jobs.csv").write_text(REORDERED)
    monkeypatch.setattr(os, "replace", refusing(errno.EBUSY))
    moments = []

    def write_and_look(descriptor, data, place, write=os.pwrite):
        written = write(descriptor, data, place)
        moments.append((folder / "out.jsonl").read_bytes())
        return written

    with monkeypatch.context() as patch:
        patch.setattr(os, "pwrite", write_and_look)
        assert run().notes == []
    after = (folder / "out.jsonl").read_bytes()
    assert [line["id"][0] for line in lines_of("out.jsonl")] == ["c", "b", "a"]
    assert len(set(moments) - {before}) > 6
    for moment in moments:
        (folder / "out.jsonl").write_bytes(moment)
        assert run().reused == 3
        assert (folder / "out.jsonl").read_bytes() == after
    assert not list(folder.glob(".framegauge*"))


def test_an_output_given_as_a_descriptor_stays_that_file(folder):
    run()
    (folder / "jobs.csv").write_text(REORDERED)
    with open("out.jsonl", "rb+") as file:
        assert [job.id[0] for job in run(f"/dev/fd/{file.fileno()}")] == ["c", "b", "a"]
        assert os.path.samestat(os.fstat(file.fileno()), os.stat("out.jsonl"))
    with pytest.raises(fg.OutputError, match="needs an ordinary file"):
        run("/dev/stderr")
