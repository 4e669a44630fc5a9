"""Times the metrics on frames that are already decoded."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from bench.contenders import (
    Contender,
    content,
    fast_ssim,
    ffmpeg,
    four_encodes,
    libvmaf,
    niqe,
    on,
    opencv_ssim,
    reading,
    scorer,
)
from bench.events import events, on_black
from bench.footage import Footage
from bench.tables import print_header, print_row, verdict
from bench.vszip import has_vszip, vszip_ssimulacra2
from framegauge.kernels import instruction_sets


class Peer(NamedTuple):
    name: str
    run: Contender
    target: float | None = None


class Row(NamedTuple):
    name: str
    ours: Contender
    peers: Sequence[Peer] = ()
    floor: Contender = reading(planes=1)
    avx512_gain: float = 1
    """The target for AVX-512's speed over AVX2's."""


_VMAF = ffmpeg("libvmaf", count=6)
_BLOCK_FAMILY = "ssim_block,pw_ssim,vaa_pw_ssim,bd_pw_ssim,tp_vqi,bd_tpw_ssim"
# It searches backwards and forwards, which is twice our work.
_MESTIMATE = ffmpeg("mestimate=esa:mb_size=8:search_param=16", count=1, inputs=1, share=0.5)

_VMAF_V1 = ffmpeg("libvmaf=model=version=vmaf_v1.0.16_3d0h", count=6)

_HDR_METRICS = {name: name for name in ("pu_psnr", "pu_ssim", "delta_e_itp", "wpsnr")}
_HDR_METRICS["hdr_light"] = "pu_psnr,pu_ssim,delta_e_itp"
_DETECTORS = ffmpeg("freezedetect", "blackdetect", inputs=1)

ROWS = (
    Row("vmaf", scorer("vmaf"), [Peer("libvmaf", _VMAF, 4)]),
    Row("vmaf_v1", scorer("vmaf_v1"), [Peer("libvmaf", _VMAF_V1, 4)], reading(planes=3)),
    Row("psnr", scorer("psnr"), [Peer("FFmpeg psnr", ffmpeg("psnr"), 1)], reading(planes=3)),
    Row("snr", scorer("snr")),
    Row("aom_psnr", scorer("aom_psnr"), floor=reading(planes=3)),
    Row("ssim_ffmpeg", scorer("ssim_ffmpeg"), [Peer("FFmpeg ssim", ffmpeg("ssim"), 1.8)], reading(planes=3)),
    Row(
        "ssim",
        scorer("ssim"),
        [Peer("Fast-SSIM", fast_ssim, 3), Peer("OpenCV QualitySSIM", opencv_ssim, 7)],
        avx512_gain=1.4,
    ),
    Row("block_family", scorer(_BLOCK_FAMILY), [Peer("FFmpeg ssim", ffmpeg("ssim"), 0.67)], avx512_gain=1.1),
    Row("vadm", scorer("vadm"), [Peer("libvmaf adm", libvmaf("adm", 12), 6)], avx512_gain=1.25),
    Row(
        "content",
        content("sad,siti"),
        [Peer("FFmpeg mestimate, halved", _MESTIMATE, 275)],
        reading(1, videos=1),
    ),
    Row("sad", content("sad"), floor=reading(1, videos=1), avx512_gain=1.1),
    Row(
        "siti",
        content("siti"),
        [Peer("FFmpeg siti", ffmpeg("siti", count=4, inputs=1))],
        reading(1, videos=1),
    ),
    Row(
        "ms_ssim",
        scorer("ms_ssim"),
        [Peer("libvmaf float_ms_ssim", libvmaf("float_ms_ssim", 2), 60)],
        avx512_gain=1.4,
    ),
    Row("float_ssim", scorer("float_ssim"), [Peer("libvmaf float_ssim", libvmaf("float_ssim", 6))]),
    Row(
        "float_ms_ssim", scorer("float_ms_ssim"), [Peer("libvmaf float_ms_ssim", libvmaf("float_ms_ssim", 2))]
    ),
    Row(
        "psnr_hvs",
        scorer("psnr_hvs"),
        [Peer("libvmaf psnr_hvs", libvmaf("psnr_hvs", 4), 6)],
        reading(planes=3),
    ),
    Row(
        "ciede2000",
        scorer("ciede2000", 12),
        [Peer("libvmaf ciede", libvmaf("ciede", 1), 35)],
        reading(planes=3),
    ),
    Row("cambi", scorer("cambi", 12), [Peer("libvmaf cambi", libvmaf("cambi", 6), 4)], reading(1, videos=1)),
    Row("events", events, [Peer("FFmpeg freezedetect and blackdetect", _DETECTORS)], reading(3, videos=1)),
    Row(
        "events_on_black",
        on_black(events),
        [Peer("FFmpeg freezedetect and blackdetect", on_black(_DETECTORS))],
        reading(3, videos=1),
    ),
    Row(
        "blockiness",
        scorer("blockiness"),
        [Peer("FFmpeg blockdetect", ffmpeg("blockdetect", count=6, inputs=1), 8)],
        reading(1, videos=1),
    ),
    Row(
        "blur",
        scorer("blur"),
        [Peer("FFmpeg blurdetect", ffmpeg("blurdetect", count=4, inputs=1), 8)],
        reading(1, videos=1),
    ),
    Row(
        "ssimulacra2",
        scorer("ssimulacra2", 12),
        [Peer("vszip", vszip_ssimulacra2, 2)] if has_vszip() else [],
        reading(planes=3),
    ),
    Row("niqe", niqe, floor=reading(1, videos=1)),
    Row("vifp", scorer("vifp"), [Peer("libvmaf vif", libvmaf("vif", 6), 4)], avx512_gain=1.4),
    Row("vqm", scorer("vqm", 50), [Peer("VMAF 0.6.1", _VMAF, 10)], reading(planes=3)),
    Row("vqm_lowbw", scorer("vqm_lowbw", 50), floor=reading(planes=3)),
    Row("vqm_fast", scorer("vqm_fast", 50), floor=reading(planes=3)),
    # It measures a frame only once 30 more have come, and its memory is full after 90.
    Row("j341_like", scorer("j341_like", warm_up=90)),
    Row("siti_2021", content("siti_2021"), floor=reading(1, videos=1)),
    Row("v_ssim", scorer("v_ssim"), floor=reading(planes=3)),
    Row("vif", scorer("vif", 6)),
    *(
        Row(name, scorer(metrics, 12, "pq"), floor=reading(planes=3))
        for name, metrics in _HDR_METRICS.items()
    ),
    Row("vsnr", scorer("vsnr", 12)),
    Row("default", scorer("psnr,ssim,bd_tpw_ssim,vadm"), floor=reading(planes=3)),
)


def _race(entries: Sequence[tuple[Contender, Footage]], rounds: int) -> list[float]:
    """The median time of each. They take turns, so that a slow spell of the machine hits them all."""
    times = [[run(footage) for run, footage in entries] for _ in range(rounds)]
    return [median(column) for column in zip(*times, strict=True)]


def report_peers(rows: Sequence[Row], footage: Footage, rounds: int, title: str) -> None:
    print_header(title, "ms/frame", "times reading", "peer", "peer ms/frame", "our speed", "target")
    for row in rows:
        contenders = [row.ours, row.floor, *(peer.run for peer in row.peers)]
        ours, floor, *theirs = _race([(run, footage) for run in contenders], rounds)
        start = (f"`{row.name}`", f"{ours:.2f}", f"{ours / floor:.1f}")
        for peer, cost in zip(row.peers, theirs, strict=True):
            print_row(
                *start, peer.name, f"{cost:.2f}", f"{cost / ours:.2f}x", verdict(cost / ours, peer.target)
            )
        if not row.peers:
            print_row(*start, "", "", "", "")


def report_instruction_sets(rows: Sequence[Row], footage: Footage, rounds: int) -> None:
    names = instruction_sets()
    print_header("ms/frame", *names, "baseline / avx2", "target", "avx2 / avx512", "target")
    for row in rows:
        costs = dict(
            zip(names, _race([(on(name, row.ours), footage) for name in names], rounds), strict=True)
        )
        narrow, wide = ["", ""], ["", ""]
        if "avx2" in costs:
            ratio = costs["baseline"] / costs["avx2"]
            narrow = [f"{ratio:.2f}", verdict(ratio, most=3.3)]
        if "avx512" in costs:
            ratio = costs["avx2"] / costs["avx512"]
            wide = [f"{ratio:.2f}", verdict(ratio, row.avx512_gain)]
        print_row(f"`{row.name}`", *(f"{cost:.2f}" for cost in costs.values()), *narrow, *wide)


def report_scaling(rows: Sequence[Row], footage: Footage, rounds: int) -> None:
    print_header("ours", "10-bit / 8-bit", "target", "2160p / 1080p", "target")
    kinds = (footage, footage.converted(bit_depth=10), footage.converted(scale=2))
    for row in rows:
        plain, deep, large = _race([(row.ours, kind) for kind in kinds], rounds)
        depth, size = deep / plain, large / plain
        print_row(
            f"`{row.name}`", f"{depth:.2f}", verdict(depth, most=2), f"{size:.2f}", verdict(size, most=4.4)
        )


def report_group(footage: Footage, rounds: int) -> None:
    print_header("four encodes", "ms/frame together", "in four runs", "speed together", "target")
    contenders = (four_encodes("vmaf", together=True), four_encodes("vmaf", together=False))
    together, apart = _race([(run, footage) for run in contenders], rounds)
    print_row(
        "`vmaf`",
        f"{together:.1f}",
        f"{apart:.1f}",
        f"{apart / together:.2f}x",
        verdict(apart / together, 1.4),
    )


def report_small_push(footage: Footage, rounds: int) -> None:
    print_header("176x144", "microseconds", "peer", "peer microseconds", "our speed", "target")
    contenders = (scorer("psnr,ssim_block", 3000), ffmpeg("psnr", "ssim", count=3000))
    ours, theirs = (1000 * cost for cost in _race([(run, footage) for run in contenders], rounds))
    figures = (f"{theirs:.1f}", f"{theirs / ours:.2f}x", verdict(theirs / ours, 1))
    print_row("`Scorer.push`, `psnr,ssim_block`", f"{ours:.1f}", "FFmpeg psnr and ssim", *figures)
