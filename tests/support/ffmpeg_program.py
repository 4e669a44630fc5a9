"""Files that the FFmpeg program makes, and the PSNR that it finds after an expert's filters."""

import re
import shlex
import struct
import subprocess

import imageio_ffmpeg

from tests.support.clips import CARPHONE

CAMERA = f"-i {shlex.quote(str(CARPHONE[0]))} -frames:v 6"
"""Arguments for six frames of 176x144."""
X264 = "-c:v libx264 -preset veryfast -threads 1"


def ffmpeg(arguments):
    """Runs in the working folder, and gives its log."""
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-nostdin", "-hide_banner", "-y", *shlex.split(arguments)]
    run = subprocess.run(command, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stderr
    return run.stderr


def expert_psnr(reference, distorted, for_reference="null", for_distorted="null"):
    """Of each plane. The tags are made alike so that FFmpeg converts nothing more."""
    plain = "scale=in_range=pc:out_range=pc,setparams=colorspace=unknown,settb=1,setpts=N"
    graph = f"[0]{for_reference},{plain}[a];[1]{for_distorted},{plain}[b];[a][b]psnr"
    log = ffmpeg(f"-i {reference} -i {distorted} -lavfi '{graph}' -f null -")
    return [min(float(value), 100) for value in re.search(r"PSNR y:(\S+) u:(\S+) v:(\S+)", log).groups()]


def planes_psnr(result):
    return [result.scores[f"psnr_{plane}_global"] for plane in "yuv"]


def box(kind, *parts):
    content = b"".join(parts)
    return struct.pack(">I4s", 8 + len(content), kind) + content


def add_clean_aperture(path, width, height, across=0, down=0):
    """To a QuickTime file whose index comes last."""
    data = bytearray(path.read_bytes())
    aperture = box(b"clap", struct.pack(">8i", width, 1, height, 1, across, 1, down, 1))
    starts = [data.rindex(b"moov") - 4]
    for kind in (b"trak", b"mdia", b"minf", b"stbl", b"stsd"):
        starts.append(data.index(kind, starts[-1]) - 4)
    starts.append(starts[-1] + 16)
    for start in starts:
        struct.pack_into(">I", data, start, struct.unpack_from(">I", data, start)[0] + len(aperture))
    path.write_bytes(data[: starts[-1] + 86] + aperture + data[starts[-1] + 86 :])
