import io
import socket
from fractions import Fraction

import av
import numpy as np
import pytest

import framegauge as fg
from framegauge.video.readers.probe import probe
from tests.support.media import add_silence, av_frame, encode, make_clip, remux, said, write_y4m

CLIP = make_clip(12)
NTSC = Fraction(30000, 1001)


def is_perfect(result, count=12):
    return result.scores["psnr_global"] == 100 and result.frame_count == count


@pytest.mark.parametrize("kind", ["mkv", "ts", "h264", "mov", "flv", "nut"])
def test_remuxes_score_the_same(tmp_path, kind):
    source = write_y4m(tmp_path / "a.y4m", CLIP, "F30000:1001")
    mp4 = encode(tmp_path / "a.mp4", CLIP, fps=NTSC, options={"crf": "30"})
    other = remux(mp4, tmp_path / f"a.{kind}")
    expected, result = fg.score_many(source, [mp4, other], "psnr")
    assert 25 < expected.scores["psnr"] < 60
    assert (result.scores, result.notes) == (expected.scores, [])
    assert fg.score(other, mp4, "psnr").video["fps"] == float(NTSC)
    assert is_perfect(fg.score(mp4, other, "psnr", pair="time"))


@pytest.mark.parametrize(
    "name",
    ["a b.mp4", "http:a.mp4", "concat:a|b.mp4", 'it\'s "a".mp4', "a%03d.mp4", "видео 映像.mp4", "\udcff.mp4"],
)
def test_awkward_names(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    encode(tmp_path / "plain.mp4", CLIP).rename(tmp_path / name)
    result = fg.score(CLIP, name, "psnr")
    assert is_perfect(result)
    assert result.distorted == name


def test_tags_that_are_not_utf8(tmp_path):
    path = encode(
        tmp_path / "a.mkv", CLIP, prepare=lambda container, _: container.metadata.update(title="caf#")
    )
    path.write_bytes(path.read_bytes().replace(b"caf#", b"caf\xe9", 1))
    assert is_perfect(fg.score(CLIP, path, "psnr"))


@pytest.mark.parametrize("kind", ["mp4", "mkv", "ts"])
def test_a_late_start_and_longer_audio(tmp_path, kind):
    path = encode(
        tmp_path / f"a.{kind}", CLIP, times=range(250, 262), prepare=lambda c, _: add_silence(c, 12)
    )
    assert is_perfect(fg.score(write_y4m(tmp_path / "a.y4m", CLIP), path, "psnr", pair="time"))


def add_cover(container):
    cover = container.add_stream("png")
    context = cover.codec_context
    context.width, context.height, context.pix_fmt = 128, 128, "rgb24"
    cover.disposition = av.stream.Disposition.attached_pic
    picture = av.VideoFrame.from_ndarray(np.zeros((128, 128, 3), np.uint8), "rgb24")
    return lambda: container.mux(cover.encode(picture) + cover.encode())


def test_cover_art_is_not_the_video(tmp_path):
    assert is_perfect(
        fg.score(CLIP, encode(tmp_path / "a.mp4", CLIP, prepare=lambda c, _: add_cover(c)()), "psnr")
    )


def test_audio_with_a_cover_has_no_video(tmp_path):
    with av.open(str(tmp_path / "song.mp4"), "w") as container:
        write_cover = add_cover(container)
        add_silence(container, 1)
        write_cover()
    with pytest.raises(fg.InputError, match=r"song\.mp4 has no video stream"):
        fg.score(CLIP, tmp_path / "song.mp4", "psnr")


@pytest.mark.parametrize("degrees", [0, 90, 180, -90])
@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("chroma", ["420", "422"])
def test_pictures_are_compared_as_displayed(tmp_path, degrees, mirrored, chroma):
    clip = make_clip(2, chroma=chroma)
    path = encode(
        tmp_path / "phone.mp4",
        clip,
        pix_fmt=f"yuv{chroma}p",
        prepare=lambda _, stream: stream.set_display_rotation(degrees, hflip=mirrored),
    )
    upright = [
        tuple(np.rot90(p, degrees // 90)[:, :: -1 if mirrored else 1] for p in frame) for frame in clip
    ]
    result = fg.score(path, upright, "psnr")
    assert is_perfect(result, 2)
    assert said(result, "as it is displayed") == bool(degrees or mirrored)
    assert is_perfect(fg.score(path, clip, "psnr", rotate=False), 2)


def test_a_change_of_size_in_mid_stream(tmp_path):
    parts = encode(tmp_path / "a.h264", CLIP[:6]), encode(tmp_path / "b.h264", make_clip(12, 32, 24)[6:])
    joined = tmp_path / "joined.h264"
    joined.write_bytes(b"".join(part.read_bytes() for part in parts))
    for result in (fg.score(CLIP, joined, "psnr"), fg.score(joined, CLIP, "psnr")):
        assert (result.frames["psnr"][:6] == 100).all()
        assert ((result.frames["psnr"][6:] > 38) & (result.frames["psnr"][6:] < 100)).all()
        assert said(result, "changes to 32x24", "frame 6")


def write_still(path, picture, codec, pix_fmt):
    encoder = av.CodecContext.create(codec, "w")
    encoder.width, encoder.height, encoder.pix_fmt = picture.width, picture.height, pix_fmt
    encoder.time_base = Fraction(1, 25)
    path.write_bytes(b"".join(map(bytes, encoder.encode(picture) + encoder.encode())))
    return path


RGB = np.dstack(make_clip(1, chroma="444")[0])


@pytest.mark.parametrize("pix_fmt", ["rgb24", "rgba", "rgb48be", "pal8"])
def test_rgb_becomes_bt601_full_range(tmp_path, pix_fmt):
    rgb = RGB
    if pix_fmt == "pal8":
        palette = np.random.default_rng(0).integers(0, 256, (256, 4), np.uint8) | np.uint8([255, 0, 0, 0])
        picture, rgb = (
            av.VideoFrame.from_ndarray((RGB[..., 0].copy(), palette), "pal8"),
            palette[RGB[..., 0], 1:],
        )
    elif pix_fmt == "rgb48be":
        picture = av.VideoFrame.from_ndarray(RGB.astype(np.uint16) * 257, "rgb48be")
    else:
        picture = av.VideoFrame.from_ndarray(RGB, "rgb24").reformat(format=pix_fmt)
    y = rgb @ [0.299, 0.587, 0.114]
    planes = (y, 128 + (rgb[..., 2] - y) / 1.772, 128 + (rgb[..., 0] - y) / 1.402)
    expected = tuple(np.floor(plane + 0.5 + 1e-9).clip(0, 255).astype(np.uint8) for plane in planes)
    result = fg.score(write_still(tmp_path / "100%d.png", picture, "png", pix_fmt), expected, "psnr")
    assert result.scores["psnr"] == 100 or (pix_fmt == "rgb48be" and result.scores["psnr"] > 58)
    assert said(result, "RGB", "BT.601 full range")
    assert said(result, "alpha") == (pix_fmt == "rgba")


def test_png_against_jpeg(tmp_path):
    picture = av.VideoFrame.from_ndarray(RGB, "rgb24")
    png = write_still(tmp_path / "a.png", picture, "png", "rgb24")
    jpeg = write_still(tmp_path / "a.jpg", picture, "mjpeg", "yuvj420p")
    assert 33 < fg.score(png, jpeg, "psnr").scores["psnr"] < 60
    assert is_perfect(fg.score(jpeg, jpeg, "psnr"), 1)
    (tmp_path / "with preview.jpg").write_bytes(jpeg.read_bytes() * 2 + b"trailer")
    assert is_perfect(fg.score(jpeg, tmp_path / "with preview.jpg", "psnr"), 1)
    for still in (png, jpeg):
        cut = tmp_path / f"cut{still.suffix}"
        cut.write_bytes(still.read_bytes()[:-100])
        with pytest.raises(fg.InputError, match="cut short"):
            fg.score(still, cut, "psnr")


def test_planes_whose_rows_run_upwards():
    graph = av.filter.Graph()
    source = graph.add_buffer(width=64, height=48, format="yuv420p", time_base=Fraction(1, 25))
    graph.link_nodes(source, graph.add("vflip"), graph.add("buffersink")).configure()
    graph.push(av_frame(CLIP[0]))
    flipped = graph.pull()
    assert flipped.planes[0].line_size < 0
    assert is_perfect(fg.score(flipped, tuple(plane[::-1] for plane in CLIP[0]), "psnr"), 1)


@pytest.mark.parametrize(
    ("kind", "muxing"),
    [
        ("mp4", {}),
        ("mp4", {"movflags": "faststart"}),
        ("mp4", {"movflags": "frag_every_frame+empty_moov"}),
        ("mkv", {}),
        ("mkv", {"live": "1"}),
        ("avi", {}),
        ("ts", {}),
        ("flv", {}),
        ("mxf", {}),
    ],
)
@pytest.mark.parametrize("kept", [0.31, 0.6, 0.9])
def test_a_file_that_is_cut_short(tmp_path, kind, muxing, kept):
    path = encode(tmp_path / f"a.{kind}", CLIP, "ffv1" if kind == "mxf" else "libx264", muxing=muxing)
    content = path.read_bytes()
    assert is_perfect(fg.score(CLIP, path, "psnr"))
    path.write_bytes(content[: int(len(content) * kept) | 1])
    with pytest.raises(fg.InputError, match=rf"a\.{kind}.* cut short"):
        fg.score(path, path, "psnr")
    with pytest.raises(fg.InputError, match="cut short"):
        fg.score(CLIP, path, "psnr", pair="shortest")


@pytest.mark.parametrize("kind", ["mkv", "ts"])
def test_an_open_file_is_read_and_checked(tmp_path, kind):
    content = encode(tmp_path / f"a.{kind}", CLIP).read_bytes()
    assert is_perfect(fg.score(CLIP, io.BytesIO(content), "psnr"))
    with pytest.raises(fg.InputError, match="cut short"):
        fg.score(CLIP, io.BytesIO(content[: len(content) // 2 | 1]), "psnr", pair="shortest")


def test_an_open_mp4_with_its_index_at_the_end(tmp_path):
    clip = make_clip(40, 176, 144)
    path = encode(tmp_path / "a.mp4", clip)
    with path.open("rb") as file:
        assert is_perfect(fg.score(clip, file, "psnr"), 40)
        assert not file.closed
    assert is_perfect(fg.score(clip, io.BytesIO(path.read_bytes()), "psnr"), 40)


def test_a_download_whose_end_is_still_zeros(tmp_path):
    path = encode(tmp_path / "a.mp4", CLIP, muxing={"movflags": "faststart"})
    content = path.read_bytes()
    path.write_bytes(content[: len(content) // 2].ljust(len(content), b"\0"))
    with pytest.raises(fg.InputError, match="cannot be decoded from frame"):
        fg.score(path, path, "psnr")


def test_bytes_after_a_complete_mp4_do_no_harm(tmp_path):
    path = encode(tmp_path / "a.mp4", CLIP)
    path.write_bytes(path.read_bytes() + b"a camera's own trailer")
    assert is_perfect(fg.score(CLIP, path, "psnr"))


@pytest.mark.parametrize(
    ("codec", "options"),
    [
        ("libx264", {"crf": "15", "preset": "ultrafast", "slices": "4"}),
        ("libx265", {"preset": "ultrafast", "x265-params": "log-level=none:pools=none:qp=12:bframes=0"}),
        ("mpeg2video", {"qmax": "3"}),
    ],
)
def test_a_damaged_stream_is_scored_the_same_on_any_threads(tmp_path, carphone, codec, options):
    clip = carphone[0][:20]
    path = encode(tmp_path / "a.ts", clip, codec, options=options)
    with av.open(str(path)) as container:
        lost = [packet.pos for packet in container.demux(video=0)][9] + 2 * 188
    path.write_bytes(path.read_bytes()[:lost] + path.read_bytes()[lost + 188 :])
    results = [fg.score(clip, path, "psnr", threads=threads) for threads in (1, 2, 7)]
    assert results[0].details["inputs"]["distorted"]["damaged_frames"] == [9]
    assert said(results[0], "a.ts is damaged", "(9)")
    assert results[0].frames["psnr"][9] < results[0].frames["psnr"][8]
    assert all((result.scores, result.notes) == (results[0].scores, results[0].notes) for result in results)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.mp4", b"", "is empty"),
        ("a.mp4", np.random.default_rng(0).bytes(5000), "not a video"),
        ("a.txt", b"Some notes about a video.\n" * 200, "not a video"),
        ("a.y4m.gz", b"\x1f\x8b\x08\x00" + bytes(50), "unpack it"),
        ("a.mp4", b"\x89FGRR\r\n\x1a" + bytes(50), "reduced reference, not a video"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_are_no_video(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(fg.InputError, match=f"{name}.*{message}"):
        fg.score(CLIP, tmp_path / name, "psnr")


def test_paths_that_are_no_file(tmp_path):
    for path, message in (
        (tmp_path, "is a folder"),
        (tmp_path / "a.mp4", "no such file"),
        ("a\0", "cannot be"),
    ):
        with pytest.raises(fg.InputError, match=message):
            fg.score(path, CLIP, "psnr")


@pytest.mark.parametrize("recognised", [True, False])
def test_no_input_reaches_the_network_or_another_file(tmp_path, monkeypatch, recognised):
    if not recognised:  # FFmpeg's own lists must hold without our look at the first bytes.
        monkeypatch.setattr("framegauge.video.readers.container_file.recognise", lambda head: None)
    monkeypatch.chdir(tmp_path)
    local = encode(tmp_path / "other.ts", CLIP)
    playlist = "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{}\n#EXT-X-ENDLIST\n"
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"127.0.0.1:{server.getsockname()[1]}"
        scripts = [playlist.format(f"http://{address}/a.ts"), playlist.format(local)]
        scripts.append("ffconcat version 1.0\nfile other.ts\n")
        inputs = [f"http://{address}/a.ts", f"tcp://{address}", "concat:other.ts|other.ts", f"file:{local}"]
        for number, script in enumerate(scripts):
            inputs += [io.BytesIO(script.encode()), tmp_path / f"{number}.m3u8", tmp_path / f"{number}.mp4"]
            for path in inputs[-2:]:
                path.write_text(script)
        for video in inputs:
            with pytest.raises(fg.InputError):
                fg.score(CLIP, video, "psnr", pair="shortest")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize("kind", ["mp4", "mkv", "ts", "h264"])
def test_probe_counts_the_video_alone(tmp_path, kind):
    bare_bytes = encode(tmp_path / "bare.h264", CLIP).stat().st_size
    audio = None if kind == "h264" else lambda container, _: add_silence(container, 5)
    path = encode(tmp_path / f"a.{kind}", CLIP, prepare=audio)
    facts = probe(path)
    for frames, counted in ((None, facts.bit_rate), (11, None)):
        assert (
            fg.score(CLIP, path, "psnr", frames=frames).details["inputs"]["distorted"]["bit_rate"] == counted
        )
    assert (facts.codec, facts.width, facts.height, facts.fps, facts.frame_count) == ("h264", 64, 48, 25, 12)
    assert facts.bit_rate == pytest.approx(8 * bare_bytes / (12 / 25), rel=0.01)


def test_probe_of_y4m(tmp_path):
    assert probe(write_y4m(tmp_path / "a.y4m", CLIP))[:6] == ("rawvideo", 64, 48, 25, 64 * 48 * 12 * 25, 12)
