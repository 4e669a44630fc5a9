"""Times the metrics on frames that are already decoded."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from bench.contenders import Contender, content, fast_ssim, ffmpeg, libvmaf, opencv_ssim, reading, scorer
from bench.footage import Footage
from bench.tables import print_header, print_row, verdict


class Peer(NamedTuple):
    name: str
    run: Contender
    target: float | None = None


class Row(NamedTuple):
    name: str
    ours: Contender
    peers: Sequence[Peer] = ()
    floor: Contender = reading(planes=1)


_VMAF = ffmpeg("libvmaf", count=6)
_BLOCK_FAMILY = "ssim_block,pw_ssim,vaa_pw_ssim,bd_pw_ssim,tp_vqi,bd_tpw_ssim"
# It searches backwards and forwards, which is twice our work.
_MESTIMATE = ffmpeg("mestimate=esa:mb_size=8:search_param=16", count=1, inputs=1, share=0.5)

ROWS = (
    Row("psnr", scorer("psnr"), [Peer("FFmpeg psnr", ffmpeg("psnr"), 1)], reading(planes=3)),
    Row("ssim_ffmpeg", scorer("ssim_ffmpeg"), [Peer("FFmpeg ssim", ffmpeg("ssim"), 1.5)], reading(planes=3)),
    Row(
        "ssim", scorer("ssim"), [Peer("Fast-SSIM", fast_ssim, 2), Peer("OpenCV QualitySSIM", opencv_ssim, 7)]
    ),
    Row("block_family", scorer(_BLOCK_FAMILY), [Peer("FFmpeg ssim", ffmpeg("ssim"), 0.67)]),
    Row("vadm", scorer("vadm"), [Peer("libvmaf adm", libvmaf("adm", 12), 6)]),
    Row("sad", content("sad"), [Peer("FFmpeg mestimate, halved", _MESTIMATE, 300)], reading(1, videos=1)),
    Row(
        "siti",
        content("siti"),
        [Peer("FFmpeg siti", ffmpeg("siti", count=4, inputs=1), 150)],
        reading(1, videos=1),
    ),
    Row("ms_ssim", scorer("ms_ssim"), [Peer("libvmaf float_ms_ssim", libvmaf("float_ms_ssim", 2), 45)]),
    Row("vifp", scorer("vifp"), [Peer("libvmaf vif", libvmaf("vif", 6), 4)]),
    Row("vqm", scorer("vqm", 50), [Peer("VMAF 0.6.1", _VMAF, 8)], reading(planes=3)),
    Row("vqm_lowbw", scorer("vqm_lowbw", 50), floor=reading(planes=3)),
    Row("vqm_fast", scorer("vqm_fast", 50), floor=reading(planes=3)),
    Row("j341_like", scorer("j341_like")),
    Row("siti_2021", content("siti_2021"), floor=reading(1, videos=1)),
    Row("v_ssim", scorer("v_ssim"), floor=reading(planes=3)),
    Row("vif", scorer("vif", 6)),
    Row("vsnr", scorer("vsnr", 12)),
    Row("default", scorer("psnr,ssim,bd_tpw_ssim,vadm"), floor=reading(planes=3)),
)


def _race(entries: Sequence[tuple[Contender, Footage]], rounds: int) -> list[float]:
    """The median time of each. They take turns, so that a slow spell of the machine hits them all."""
    times = [[run(footage) for run, footage in entries] for _ in range(rounds)]
    return [median(column) for column in zip(*times, strict=True)]


def report_peers(rows: Sequence[Row], footage: Footage, rounds: int) -> None:
    print_header("ours", "ms/frame", "times reading", "peer", "peer ms/frame", "our speed", "target")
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


def report_scaling(rows: Sequence[Row], footage: Footage, rounds: int) -> None:
    print_header("ours", "10-bit / 8-bit", "target", "2160p / 1080p", "target")
    kinds = (footage, footage.converted(bit_depth=10), footage.converted(scale=2))
    for row in rows:
        plain, deep, large = _race([(row.ours, kind) for kind in kinds], rounds)
        depth, size = deep / plain, large / plain
        print_row(
            f"`{row.name}`", f"{depth:.2f}", verdict(depth, most=2), f"{size:.2f}", verdict(size, most=4.4)
        )


def report_small_push(footage: Footage, rounds: int) -> None:
    print_header("176x144", "microseconds", "peer", "peer microseconds", "our speed", "target")
    contenders = (scorer("psnr,ssim_block", 3000), ffmpeg("psnr", "ssim", count=3000))
    ours, theirs = (1000 * cost for cost in _race([(run, footage) for run in contenders], rounds))
    figures = (f"{theirs:.1f}", f"{theirs / ours:.2f}x", verdict(theirs / ours, 1))
    print_row("`Scorer.push`, `psnr,ssim_block`", f"{ours:.1f}", "FFmpeg psnr and ssim", *figures)
