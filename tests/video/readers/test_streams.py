"""Side data, stream layouts, tiles, grain, pulldown and formats without a decoder."""

import io
import re
import struct
import subprocess
import sys
import zlib
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image

import framegauge as fg
from framegauge.video.compare.pairing import input_positions
from tests.support.ffmpeg_program import CAMERA, X264, box, expert_psnr, ffmpeg, planes_psnr
from tests.support.media import encode, make_clip, png_chunk, said, write_y4m

CLIP = make_clip(6)
RGB = np.dstack(make_clip(1, chroma="444")[0])


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_y4m(Path("source.y4m"), CLIP)


def test_no_side_data_ends_the_process():
    exif = Image.Exif()
    exif[0x010F] = "a camera"
    stills = [f"a.{kind}" for kind in ("png", "jpg", "webp", "tiff", "avif")]
    for name in stills:
        Image.fromarray(RGB).save(name, icc_profile=bytes(132), exif=exif)
    hdr = "master-display=G(1,2)B(3,4)R(5,6)WP(7,8)L(9,1):max-cll=1000,400:log-level=none:pools=none"
    videos = {
        "hdr.mp4": f"-c:v libx265 -x265-params '{hdr}'",
        "stereo.mkv": f"{X264} -x264-params frame-packing=3 -metadata:s:v stereo_mode=left_right",
        "timecode.mpg": "-c:v mpeg2video -timecode 01:00:00:00",
        "turned.h264": f"{X264} -bsf:v h264_metadata=display_orientation=insert:rotate=90",
    }
    ffmpeg("-i source.y4m " + " ".join(f"{options} {name}" for name, options in videos.items()))
    program = (
        "import sys, gc, av, framegauge as fg\n"
        "for name in sys.argv[1:]:\n"
        "    frames = list(av.open(name).decode(video=0))\n"
        "    print(*(fg.score(each, each, 'psnr').scores['psnr'] for each in (name, frames)))\n"
        "    del frames; gc.collect()"
    )
    output = subprocess.check_output([sys.executable, "-c", program, *stills, *videos], text=True)
    assert output.split() == ["100.0"] * 2 * (len(stills) + len(videos))


def test_an_adam7_png_is_not_interlaced_video():
    passes = (0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)
    rows = b"".join(b"\0" + row.tobytes() for x, y, across, down in passes for row in RGB[y::down, x::across])
    chunks = (
        (b"IHDR", struct.pack(">IIBBBBB", 64, 48, 8, 2, 0, 0, 1)),
        (b"IDAT", zlib.compress(rows)),
        (b"IEND", b""),
    )
    Path("a.png").write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(png_chunk(*chunk) for chunk in chunks))
    result = fg.score(RGB, "a.png", "psnr", layout="HWC")
    assert (result.scores["psnr_rgb"], said(result, "interlaced")) == (100, False)


@pytest.mark.parametrize(
    ("first", "second", "count"),
    [
        ("{video}", "{video} {audio}", 200),
        ("{video}", "{video} -mpegts_start_pid 300 -tables_version 1", 200),
        ("{audio}", "{audio} {video} -map 0 -map 1 -tables_version 1", 25),
    ],
)
@pytest.mark.parametrize("lead", [b"", bytes(1000)], ids=["clean", "after other bytes"])
def test_a_stream_that_appears_in_mid_file(first, second, count, lead):
    inputs = {"video": "-f lavfi -i testsrc2=s=32x32", "audio": "-f lavfi -i sine"}
    ffmpeg(f"{first.format(**inputs)} -t 7 {X264} 1.ts")
    ffmpeg(f"{second.format(**inputs)} -t 1 {X264} -output_ts_offset 7 2.ts")
    Path("a.ts").write_bytes(lead + Path("1.ts").read_bytes() + Path("2.ts").read_bytes())
    result = fg.score("a.ts", "a.ts", "psnr")
    assert (result.scores["psnr"], result.frame_count) == (100, count)


def test_a_choice_of_stream():
    maps = "-map 1 -map 0 -map 0 -filter:v:1 negate -disposition:v:0 default -disposition:v:1 0"
    ffmpeg(f"-i source.y4m -f lavfi -i sine=d=0.2 {maps} -c:v ffv1 a.mkv")
    assert fg.score(CLIP, "a.mkv", "psnr").scores["psnr"] == 100
    assert fg.score("a.mkv", "a.mkv", "psnr", stream_ref=2, stream_dist=2).scores["psnr"] == 100
    other = fg.score(CLIP, "a.mkv", "psnr", stream_dist=2)
    assert (other.scores["psnr_y"] < 20, other.details["choices"]["distorted"]) == (True, {"stream": 2})
    with pytest.raises(
        fg.InputError, match=r"no video in stream 0; it has video in stream 1 \(ffv1, 64x48\)"
    ):
        fg.score(CLIP, "a.mkv", "psnr", stream_dist=0)
    with pytest.raises(fg.InputError, match="has no stream 1"):
        fg.score("source.y4m", "a.mkv", "psnr", stream_ref=1)


def test_the_animation_is_read_and_not_its_cover():
    ffmpeg("-i source.y4m -c:v libaom-av1 -cpu-used 8 -crf 20 a.avif")
    result = fg.score("source.y4m", "a.avif", "psnr")
    assert (result.frame_count, result.scores["psnr"] > 40) == (6, True)
    assert fg.score("source.y4m", "a.avif", "psnr", stream_dist=0, pair="shortest").frame_count == 1


def write_grid(path, tiles, columns, size, kind=b"grid", transforms=()):
    """An AVIF file whose picture, item 1, is made of these coded tiles of 64x64."""
    numbers = range(2, 2 + len(tiles))
    grid = struct.pack(">BBBBHH", 0, 0, len(tiles) // columns - 1, columns - 1, *size)

    def full(kind, *parts, version=0):
        return box(kind, bytes([version, 0, 0, 0]), *parts)

    def header(start):
        starts = np.cumsum([start, *map(len, (grid, *tiles))]).tolist()
        places = [
            struct.pack(">HHHII", n + 1, 0, 1, starts[n], len(data)) for n, data in enumerate((grid, *tiles))
        ]
        entries = [
            full(b"infe", struct.pack(">HH", n, 0), b"av01" if n > 1 else kind, b"\0", version=2)
            for n in (1, *numbers)
        ]
        properties = [full(b"ispe", struct.pack(">II", *each)) for each in (size, (64, 64))]
        properties += [box(b"av1C", b"\x81\0\x0c\0"), *transforms]
        own = bytes([1, *range(0x84, 0x84 + len(transforms))])
        links = [
            struct.pack(">HB", 1, len(own)) + own,
            *(struct.pack(">HBBB", n, 2, 2, 0x83) for n in numbers),
        ]
        return box(b"ftyp", b"avif\0\0\0\0avifmif1miaf") + full(
            b"meta",
            full(b"hdlr", bytes(4), b"pict", bytes(13)),
            full(b"pitm", b"\0\1"),
            full(b"iloc", b"\x44\0", struct.pack(">H", len(places)), *places),
            full(b"iinf", struct.pack(">H", len(entries)), *entries),
            full(b"iref", box(b"dimg", struct.pack(f">HH{len(tiles)}H", 1, len(tiles), *numbers))),
            box(b"iprp", box(b"ipco", *properties), full(b"ipma", struct.pack(">I", len(links)), *links)),
        )

    Path(path).write_bytes(header(len(header(0)) + 8) + box(b"mdat", grid, *tiles))


def test_a_tiled_picture_is_assembled_as_ffmpeg_does():
    ffmpeg(f"{CAMERA} -vf scale=192:128,untile=3x2 -c:v libaom-av1 -cpu-used 8 -g 1 -fps_mode vfr t.mkv")
    with av.open("t.mkv") as container:
        tiles = [bytes(packet) for packet in container.demux() if packet.size]
    for transforms in (
        [],
        [box(b"irot", b"\1")],
        [box(b"irot", b"\3"), box(b"imir", b"\1")],
        [box(b"imir", b"\0")],
    ):
        write_grid("a.avif", tiles, 3, (180, 120), transforms=transforms)
        ffmpeg("-i a.avif whole.y4m")
        result = fg.score("whole.y4m", "a.avif", "psnr")
        assert (result.scores["psnr"], said(result, "6 tiles")) == (100, True)
    write_grid("b.avif", [*tiles[:5], tiles[0]], 3, (180, 120), transforms=transforms)
    assert fg.score("a.avif", "b.avif", "psnr", stream_dist=0).scores["psnr"] < 30
    write_grid("c.avif", tiles, 3, (180, 120), kind=b"iovl")
    with pytest.raises(fg.InputError, match="put together"):
        fg.score("c.avif", "c.avif", "psnr")
    Path("d.heif").write_bytes(Path("a.avif").read_bytes().replace(b"av01", b"zzz9"))
    with pytest.raises(fg.InputError, match="zzz9"):
        fg.score("d.heif", "d.heif", "psnr")


@pytest.mark.parametrize(
    ("making", "name", "message"),
    [
        ("-frames:v 1 -c:v libjxl", "a.jxl", "JPEG XL.*ffmpeg -i a.jxl"),
        ("-c:v libwebp_anim", "a.webp", "animated WebP.*ffmpeg -i a.webp"),
    ],
)
def test_a_format_without_a_decoder_is_named_and_the_advice_works(making, name, message):
    ffmpeg(f"-i source.y4m {making} {name}")
    try:
        result = fg.score("source.y4m", name, "psnr", pair="shortest")
    except fg.InputError as error:
        advice = str(error)
        assert re.search(message, advice)
        assert "damaged" not in advice
        ffmpeg(re.search(r"ffmpeg (.*) - \|", advice)[1] + " piped")
        result = fg.score("source.y4m", io.BytesIO(Path("piped").read_bytes()), "psnr", pair="shortest")
    assert result.scores["psnr_y"] > 30


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [("mov", b"mp4v", b"brhq"), ("mkv", b"V_MPEG4/ISO/ASP", b"V_SOME/NEW/KIND"), ("avi", b"FMP4", b"ZZZ9")],
)
def test_an_unknown_codec_is_named(kind, old, new):
    content = encode(Path(f"a.{kind}"), CLIP, "mpeg4").read_bytes()
    Path(f"a.{kind}").write_bytes(content.replace(old, new).replace(b"esds", b"free"))
    with pytest.raises(fg.InputError, match=f"holds .*({new.decode()}|Blackmagic RAW).*no decoder"):
        fg.score(CLIP, f"a.{kind}", "psnr")


@pytest.mark.parametrize(
    ("muxing", "segment", "init"),
    [
        ("-hls_segment_type fmp4 p.m3u8", "p0.m4s", "init.mp4"),
        ("p.mpd", "chunk-stream0-00001.m4s", "init-stream0.m4s"),
    ],
)
def test_a_segment_without_its_init_file(muxing, segment, init):
    ffmpeg(f"-i source.y4m {X264} -qp 0 {muxing}")
    with pytest.raises(fg.InputError, match=f"initialisation segment is missing.*cat init.mp4 {segment}"):
        fg.score(CLIP, segment, "psnr")
    Path("joined.mp4").write_bytes(Path(init).read_bytes() + Path(segment).read_bytes())
    assert fg.score(CLIP, "joined.mp4", "psnr").scores["psnr"] == 100


@pytest.mark.parametrize("kind", ["mkv", "mp4", "ivf"])
def test_av1_film_grain(kind):
    making = "-i source.y4m -c:v libaom-av1 -cpu-used 8 -crf 20"
    ffmpeg(f"{making} -aom-params film-grain-test=1 a.{kind} {making.partition('y4m')[2]} plain.{kind}")
    ffmpeg(f"-export_side_data film_grain -i a.{kind} clean.y4m")
    assert fg.score("source.y4m", f"plain.{kind}", "psnr").notes == []
    for grain, shown in ((True, f"a.{kind}"), (False, "clean.y4m")):
        result = fg.score("source.y4m", f"a.{kind}", "psnr", grain=grain)
        assert planes_psnr(result) == pytest.approx(expert_psnr("source.y4m", shown))
        assert said(result, "film grain", "--no-grain" if grain else "left out")


@pytest.mark.parametrize("kind", ["h264", "mp4"])
def test_h264_film_grain(kind):
    # Frequency filtering, added to luma at every level with a strength of 100, until further notice.
    bits = "0 00 0 00 0010 100 00000000 000 00000000 11111111 000000011001000 010".replace(" ", "") + "1"
    payload = (int(bits, 2) << -len(bits) % 8).to_bytes(-(-len(bits) // 8))
    message = b"\0\0\1\x06\x13" + bytes([len(payload)]) + payload + b"\x80"
    plain = encode(Path("plain.h264"), CLIP).read_bytes()
    Path("grain.h264").write_bytes(plain.replace(b"\0\0\1\x65", message + b"\0\0\1\x65"))
    ffmpeg(f"-i grain.h264 -c copy a.{kind}")
    result = fg.score(CLIP, f"a.{kind}", "psnr")
    assert (result.scores["psnr_y_global"] < 100, said(result, "--no-grain")) == (True, True)
    assert fg.score(CLIP, f"a.{kind}", "psnr", grain=False).scores["psnr"] == 100


def flag_pulldown(stream):
    """Makes MPEG-2 at 23.976 frames/s declare 29.97, with repeated fields."""
    data, count = bytearray(stream), 0
    for header in re.finditer(rb"\0\0\x01([\0\xb3\xb5])", stream):
        at = header.end()
        if header[1] == b"\xb3":
            data[at + 3] = data[at + 3] & 0xF0 | 4
        elif header[1] == b"\0":
            count += 1
        elif data[at] >> 4 == 1:
            data[at + 1] &= ~8
        elif data[at] >> 4 == 8:
            data[at + 3] = data[at + 3] & 0x7D | (0x80, 0x82, 0, 2)[count % 4]
    return bytes(data)


@pytest.mark.parametrize("kind", ["m2v", "vob", "mkv", "ts"])
def test_soft_pulldown_has_its_true_rate(kind):
    film = encode(Path("film.m2v"), make_clip(20), "mpeg2video", fps=Fraction(24000, 1001))
    Path("flagged.m2v").write_bytes(flag_pulldown(film.read_bytes()))
    ffmpeg(f"-fflags +genpts -i flagged.m2v -c copy a.{kind}")
    for pair in ("auto", "time"):
        result = fg.score(f"a.{kind}", film, "psnr", pair=pair)
        assert (result.scores["psnr"], result.video["fps"]) == (100, 24000 / 1001)
        assert (said(result, "soft pulldown"), said(result, "--pair time")) == (True, False)


@pytest.mark.parametrize("jitter", [0.12, 0.45])
@pytest.mark.parametrize("kind", ["mp4", "mkv", "ts"])
def test_pairing_by_time_bears_jitter(kind, jitter):
    clip, kept = make_clip(40, 32, 24), [n for n in range(40) if n not in (11, 30)]
    steady = write_y4m(Path("steady.y4m"), clip, "F30:1")
    times = f"settb=1/90000,setpts='(N+{jitter}*sin(N*1.7))/30/TB',select='not(eq(n,11)+eq(n,30))'"
    ffmpeg(f'-i steady.y4m -vf "{times}" -fps_mode passthrough -enc_time_base 1/90000 {X264} a.{kind}')

    def partners(*videos):
        result = fg.score(*videos, "psnr", pair="time")
        return [input_positions(result.details, frame)[1] for frame in range(result.frame_count)]

    assert partners(f"a.{kind}", steady) == kept
    assert [kept[at] for at in partners(steady, f"a.{kind}")] == [
        n if n in kept else n - 1 for n in range(40)
    ]
