import json
import tracemalloc
import zlib
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import framegauge as fg
from framegauge.metrics.vqm.quantisers import QUANTISERS
from framegauge.reduced import envelope
from framegauge.reduced.header import Header
from framegauge.reduced.payload import PayloadWriter, read_seconds
from framegauge.reduced.substitution import ReducedReference
from framegauge.video.frame import FrameFormat, Traits


def rewritten(reduced, data):
    path = reduced.with_name("changed.fgrr")
    path.write_bytes(data)
    return path


def forged(reduced, payload=None, **fields):
    """A file with other contents, and checksums that match them."""
    header, stored = envelope.unwrap(reduced)
    header = json.dumps({**json.loads(header), **fields}).encode()
    return rewritten(reduced, envelope.wrap(header, stored if payload is None else payload))


def test_random_codes_come_back_and_fit_18_kbit_a_second_at_720x576():
    random = np.random.default_rng(0)
    header = Header(("vqm_fast",), FrameFormat(720, 576, 8, "420"), Traits(), 25, 100, 4)
    seconds = [
        {
            name: random.integers(len(book.values), size=25 if name == "ati" else (17, 22), dtype=np.uint16)
            for name, book in QUANTISERS.items()
        }
        for _ in range(4)
    ]
    writer = PayloadWriter()
    for codes in seconds:
        writer.add_second([codes])
    payload = writer.finish()
    np.testing.assert_equal([second["vqm_fast"] for second in read_seconds(header, payload, "")], seconds)
    assert 8 * len(envelope.wrap(header.to_bytes(), payload)) / 4 <= 18000


def test_a_cut_or_a_changed_bit_anywhere_is_refused_by_its_cause(reduced):
    data = reduced.read_bytes()
    for place in [*range(1, 30), *range(30, len(data) - 5, 17), *range(len(data) - 5, len(data))]:
        with pytest.raises(fg.InputError, match=r"changed\.fgrr is cut short"):
            ReducedReference(rewritten(reduced, data[:place]))
        changed = data[:place] + bytes([data[place] ^ 1 << place % 8]) + data[place + 1 :]
        with pytest.raises(fg.InputError, match="is damaged" if place > 4 else "is not a framegauge reduced"):
            ReducedReference(rewritten(reduced, changed))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: b"", "is empty"),
        (lambda data: b"YUV4MPEG2 W176 H144\n", "is not a framegauge reduced reference"),
        (lambda data: data + b"\n", "goes on after"),
        (lambda data: data.replace(b"\r\n", b"\n"), "copied as text"),
        (lambda data: envelope.wrap(b"[" * 100_000, b""), "not JSON"),
    ],
)
def test_a_foreign_file_is_refused(clips, reduced, change, message):
    with pytest.raises(fg.InputError, match=message):
        fg.score(rewritten(reduced, change(reduced.read_bytes())), clips[1])


def test_a_missing_file_is_refused(clips, tmp_path):
    with pytest.raises(fg.InputError, match=r"cannot read .*gone\.fgrr"):
        fg.score(tmp_path / "gone.fgrr", clips[1])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"version": 2}, "format version 2.*upgrade"),
        ({"width": 10**6}, "no valid width"),
        ({"frame_count": 10**9}, "no valid seconds"),
        ({"width": 96, "height": 400}, "too small a picture"),
        ({"width": 352}, "fewer features"),
        ({"seconds": 3}, "more features"),
        ({"payload": b"not zlib"}, "cannot be decompressed"),
    ],
)
def test_contents_that_do_not_add_up_are_refused(reduced, fields, message):
    with pytest.raises(fg.InputError, match=message):
        ReducedReference(forged(reduced, **fields))


def test_a_small_file_cannot_fill_the_memory(reduced):
    path = forged(reduced, zlib.compress(bytes(20 << 20), 1))
    tracemalloc.start()
    with pytest.raises(fg.InputError, match="more features"):
        ReducedReference(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 << 20


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.integers(-2, 200) | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=4,
)


@settings(max_examples=3 * settings().max_examples)
@given(choice=st.data())
def test_fuzzed_headers_are_scored_or_refused(clips, reduced, choice):
    keys = st.sampled_from(sorted(json.loads(envelope.unwrap(reduced)[0])))
    path = forged(reduced, **choice.draw(st.dictionaries(keys, JSON, min_size=1, max_size=2)))
    with suppress(fg.FramegaugeError):
        assert 0 <= fg.score(path, clips[1], threads=1).scores["vqm_fast"] < 1.5


@given(at=st.integers(0, 500), junk=st.binary(min_size=1, max_size=80), inflated=st.booleans())
def test_fuzzed_features_are_scored_or_refused(clips, reduced, at, junk, inflated):
    payload = envelope.unwrap(reduced)[1]
    data = zlib.decompress(payload) if inflated else payload
    data = data[:at] + junk + data[at + len(junk) :]
    path = forged(reduced, zlib.compress(data) if inflated else data)
    with suppress(fg.InputError):
        assert 0 <= fg.score(path, clips[1], threads=1).scores["vqm_fast"] < 1.5
