"""Assembles an AVIF or HEIF picture that is stored as a grid of tiles."""

from collections.abc import Iterator
from contextlib import suppress

import av
import numpy as np

from framegauge.errors import InputError
from framegauge.video.buffers import BufferPool
from framegauge.video.crop import Crop
from framegauge.video.frame import Frame
from framegauge.video.readers import film_grain
from framegauge.video.readers.av_frames import AvFrameReader, shown_area
from framegauge.video.readers.boxes import Item
from framegauge.video.readers.demuxing import Demuxer
from framegauge.video.readers.orientation import Orientation, as_displayed
from framegauge.video.source import Extent, Source, require_usable_size


class TiledSource(Source):
    def __init__(self, name: str, demuxer: Demuxer, grid: Item, rotate: bool) -> None:
        super().__init__(name, demuxer.video.codec_context.codec.canonical_name)
        require_usable_size(name, *grid.track.size)
        self._demuxer = demuxer
        self._grid = grid
        self._orientation = Orientation.of_turns(grid.quarter_turns, grid.mirror) if rotate else Orientation()
        self._byte_count = 0
        self.frame_count = 1
        self.notes = [*demuxer.notes, f"{name} was assembled from {len(grid.parts)} tiles"]
        self.choices = {**demuxer.choices, "tiles": len(grid.parts)}

    def frames(self, start: int) -> Iterator[Frame]:
        tiles = self._decoded_tiles()
        first = tiles[0].format
        width, height = self._grid.track.size
        columns, rows = -(-width // first.width), -(-height // first.height)
        if len(tiles) != columns * rows or any(tile.format != first for tile in tiles):
            raise InputError(
                f"{self.name} has {len(tiles)} tiles, which do not make up its picture of {width}x{height}"
            )
        planes = [
            np.block(
                [
                    [tile.planes[place] for tile in tiles[at : at + columns]]
                    for at in range(0, len(tiles), columns)
                ]
            )
            for place in range(len(first.plane_shapes))
        ]
        format = first._replace(width=width, height=height)
        frame = Frame(
            Crop(width, height).of(planes, format.subsampling),
            format,
            traits=tiles[0].traits._replace(shown_area=shown_area(self._grid.track, format)),
        )
        yield as_displayed(frame, self._orientation, BufferPool()) if any(self._orientation) else frame

    def _decoded_tiles(self) -> list[Frame]:
        reader = AvFrameReader(self.name, rotate=False)
        tiles = {}
        with suppress(av.FFmpegError):
            for packet in self._demuxer.tile_packets(self._grid.parts):
                stream = packet.stream
                context = stream.codec_context
                context.thread_count = 1
                if not self._demuxer.choice.grain:
                    context.options = film_grain.decoder_options(context.name)
                self._byte_count += packet.size
                for picture in [*stream.decode(packet), *stream.decode(None)]:
                    tiles[stream.id] = reader.read(picture)
        if not tiles.keys() >= set(self._grid.parts):
            self._demuxer.require_complete(0)
            raise InputError(f"{self.name} has a tile that cannot be decoded: it is damaged or cut short")
        return [tiles[number] for number in self._grid.parts]

    def extent_read(self, frame_count: int) -> Extent:
        return Extent(frame_count, None, self._byte_count)

    def close(self) -> None:
        self._demuxer.close()
