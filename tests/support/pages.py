"""Made-up results for reports, and a way to read a page without a browser."""

import json
import re
from base64 import b64decode
from html import unescape
from pathlib import Path

import av
import numpy as np

import framegauge as fg
from framegauge.results.result import summarise
from framegauge.results.saved import SavedResult
from tests.support.media import make_clip, write_y4m

AWKWARD = "</script><img src=x onerror=alert(1)><b>b</b> &amp; %{y} $x$ {{7*7}} \"'<!-- é"
DAMAGED_FRAME = 7
DAMAGED_BLOCKS = (slice(1, 3), slice(5, 7))


def made_up(name, psnr, *, reference="source.y4m", bitrate=None, notes=(), **columns):
    """A job whose PSNR is this series."""
    psnr = np.asarray(psnr, float)
    result = fg.Result(
        reference,
        name,
        psnr.size,
        scores={"psnr": np.nanmean(psnr)},
        frames={"psnr": psnr},
        summary={"psnr": summarise(psnr, "higher")},
        notes=list(notes),
        metrics={"psnr": {}},
        video={"width": 64, "height": 48, "bit_depth": 8, "chroma": "420", "fps": 30.0},
    )
    return SavedResult(name, reference, name, result, bitrate=bitrate, columns=columns)


def write_damaged_pair(folder):
    """Twelve frames, of which one has noise in four blocks."""
    clip = make_clip(12)
    write_y4m(folder / "ref.y4m", clip)
    rows, columns = (slice(8 * blocks.start, 8 * blocks.stop) for blocks in DAMAGED_BLOCKS)
    clip[DAMAGED_FRAME][0][rows, columns] = np.random.default_rng(0).integers(16, 235, (16, 16))
    write_y4m(folder / "dist.y4m", clip)
    return folder / "ref.y4m", folder / "dist.y4m"


class Page:
    def __init__(self, path):
        whole = Path(path).read_text("utf-8")
        self.markup, _, scripts = whole[whole.index("<body>") :].partition("<script")
        self.data = json.loads(scripts[scripts.index(">") + 1 : scripts.index("</script>")])
        self.text = " ".join(unescape(re.sub("<[^>]*>", " ", self.markup)).split())

    def images(self, name):
        """The RGB samples of each image with this alternative text."""
        found = re.findall(f'src="data:image/(png|jpeg);base64,([^"]*)" alt="{name}"', self.markup)
        return [_decoded(kind, b64decode(text)) for kind, text in found]


def _decoded(kind, data):
    decoder = av.CodecContext.create("png" if kind == "png" else "mjpeg", "r")
    (picture,) = [*decoder.decode(av.Packet(data)), *decoder.decode(None)]
    return picture.to_ndarray(format="rgb24").astype(int)
