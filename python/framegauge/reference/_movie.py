"""MOVIE, as its paper is understood to intend. Axes are (row, column, time)."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

_RADII = 0.7 * np.pi / np.sqrt(2) ** np.arange(3)
_SIGMAS = (np.sqrt(2) + 1) / ((np.sqrt(2) - 1) * _RADII)
_LOW_PASS_SIGMA = 1 / (_RADII[2] - 1 / _SIGMAS[2])
_ANGLES = np.radians(
    [
        (up, around)
        for up, step, end in ((0, 20, 180), (30, 22, 360), (60, 40, 360))
        for around in range(0, end, step)
    ]
)
_DIRECTIONS = np.array([(np.cos(e) * np.cos(a), np.cos(e) * np.sin(a), np.sin(e)) for e, a in _ANGLES])
_WINDOW = np.exp(-(np.arange(-3, 4) ** 2) / 8) / np.exp(-(np.arange(-3, 4) ** 2) / 8).sum()


def _taps(sigma: float, frequency: float = 0, derivative: bool = False) -> Any:
    half = int(6 * sigma + 1) // 2
    k = np.arange(-half, half + 1)
    gabor = np.exp(-(k**2) / (2 * sigma**2) + 1j * frequency * k) / (sigma * np.sqrt(2 * np.pi))
    return gabor * (-k / sigma**2 + 1j * frequency) if derivative else gabor


def _convolution_matrix(taps: Any, length: int) -> Any:
    lag = np.subtract.outer(np.arange(length), np.arange(length))
    return np.append(taps, np.zeros(length))[lag + len(taps) // 2]


def _convolved(plane: Any, down: Any, across: Any) -> Any:
    """Only values at least half the taps' length from every edge mean anything."""
    return _convolution_matrix(down, plane.shape[-2]) @ plane @ _convolution_matrix(across, plane.shape[-1]).T


def _filtered(video: Any, down: Any, across: Any, time: Any) -> Any:
    half = len(time) // 2
    parts = np.tensordot(video[..., 16 - half : 17 + half], np.stack([time.real, time.imag], 1)[::-1], 1)
    return _convolved(parts[..., 0] + 1j * parts[..., 1], down, across)


def _blurred(video: Any, sigma: float) -> Any:
    return _filtered(video, _taps(sigma), _taps(sigma), _taps(sigma)).real


def _inside(plane: Any, margin: int) -> Any:
    return plane[..., margin:-margin, margin:-margin]


def _local_mean(plane: Any) -> Any:
    return _convolved(plane, _WINDOW, _WINDOW)


def _neighbours(plane: Any, reach: int) -> Iterator[tuple[int, int, Any]]:
    for i, j in product(range(-reach, reach + 1), repeat=2):
        yield i, j, np.roll(plane, (-i, -j), axis=(0, 1))


def gabor_responses(video: Any) -> Any:
    """[scale, direction, row, column], at the centre of 33 frames."""
    scales = []
    for radius, sigma in zip(_RADII, _SIGMAS, strict=True):
        responses = [_filtered(video, *(_taps(sigma, w) for w in radius * e)) for e in _DIRECTIONS]
        scales.append(np.array(responses) - 0.001 * _blurred(video, sigma))
    return np.array(scales)


def _masked_error(a: Any, b: Any, mean: Callable[[Any], Any], floor: float) -> Any:
    return 0.5 * mean((a - b) ** 2) / (np.sqrt(np.maximum(mean(a**2), mean(b**2))) + floor) ** 2


def _spatial_error(amplitudes: list[Any], low_passes: list[Any]) -> Any:
    a, b = amplitudes
    total = _masked_error(a, b, _local_mean, 0.1).sum(axis=(0, 1))
    a, b = (np.abs(np.array([near for _, _, near in _neighbours(x, 3)]) - _local_mean(x)) for x in low_passes)
    weights = np.outer(_WINDOW, _WINDOW).ravel()
    return (total + _masked_error(a, b, lambda x: np.tensordot(weights, x, 1), 1)) / 106


def _component_sums(video: Any, responses: Any, radius: float, sigma: float, peak: float) -> tuple[Any, Any]:
    """At each pixel, the sum over reliable filters of q q^T, where q = (normal, speed); and their number."""
    products, count = np.zeros((*video.shape[:2], 3, 3)), np.zeros(video.shape[:2])
    for response, frequencies in zip(responses, radius * _DIRECTIONS, strict=True):
        strong = np.abs(response) > 0.05 * peak
        derivatives = [
            _filtered(video, *(_taps(sigma, w, axis == derived) for axis, w in enumerate(frequencies)))
            for derived in range(3)
        ]
        with np.errstate(divide="ignore", invalid="ignore"):
            z = np.stack(derivatives, axis=-1) / response[..., None]
            stable = np.sum(np.abs(z - 1j * frequencies) ** 2, axis=-1) < (1.25 / sigma) ** 2
            velocity = (
                -z.imag[..., 2:] * z.imag[..., :2] / np.sum(z.imag[..., :2] ** 2, axis=-1, keepdims=True)
            )
            speed = np.linalg.norm(velocity, axis=-1, keepdims=True)
        reliable = strong & stable & (speed[..., 0] > 1e-6)
        q = np.hstack([velocity[reliable] / speed[reliable], speed[reliable]])
        products[reliable] += q[:, :, None] * q[:, None, :]
        count += reliable
    return products, count


def _affine_fit(products: Any, count: Any) -> tuple[Any, Any]:
    """The velocity at each pixel, and the squared relative residual: infinite where the fit is refused."""
    equations = np.sum([near for _, _, near in _neighbours(count, 2)], axis=0)
    fitted = equations > 6
    gram = np.zeros((fitted.sum(), 7, 7))  # of [J s]
    for i, j, near in _neighbours(products, 2):
        spread = np.array([[1, i, j, 0, 0, 0, 0], [0, 0, 0, 1, i, j, 0], [0, 0, 0, 0, 0, 0, 1]], np.float64)
        gram += spread.T @ near[fitted] @ spread
    normal, right, speeds = gram[:, :6, :6], gram[:, :6, 6], gram[:, 6, 6]
    eigenvalues, vectors = np.linalg.eigh(normal)
    zero = eigenvalues <= 1e-11
    others = np.where(zero, np.inf, eigenvalues)
    x = np.einsum("nak,nk->na", vectors, np.einsum("nak,na->nk", vectors, right) / others)
    residual = 1 - np.sum(x * right, axis=1) / speeds
    accepted = (equations[fitted] - zero.sum(axis=1) > 6) & (eigenvalues[:, -1] < 100 * others.min(axis=1))

    velocities, residuals = np.zeros((*count.shape, 2)), np.full(count.shape, np.inf)
    velocities[fitted] = x[:, [0, 3]]
    residuals[fitted] = np.where(accepted & (residual < 0.25), residual, np.inf)
    return velocities, residuals


def largest_amplitude(responses: Any) -> float:
    halves = (len(_taps(sigma)) // 2 for sigma in _SIGMAS)
    return max(
        float(np.abs(_inside(scale, half)).max()) for scale, half in zip(responses, halves, strict=True)
    )


def optical_flow(video: Any, responses: Any, peak: float) -> Any:
    """[row, column, (down, across)] in pixels for each frame, after Fleet and Jepson."""
    flow, least = np.zeros((*video.shape[:2], 2)), np.full(video.shape[:2], np.inf)
    for scale, radius, sigma in zip(responses, _RADII, _SIGMAS, strict=True):
        velocities, residuals = _affine_fit(*_component_sums(video, scale, radius, sigma, peak))
        flow[residuals < least] = velocities[residuals < least]
        least = np.minimum(least, residuals)
    return flow


def _temporal_error(amplitudes: list[Any], low_passes: list[Any], flow: Any) -> Any:
    plane_normal = np.dstack([flow, np.ones(flow.shape[:2])])
    d = np.abs(np.einsum("ja,rca->jrc", _DIRECTIONS, plane_normal)) / np.linalg.norm(plane_normal, axis=-1)
    alpha = (d.mean(axis=0) - d) / (d.mean(axis=0) - d.min(axis=0))
    tuned = []
    for amplitude, low_pass in zip(amplitudes, low_passes, strict=True):
        detail, energy = (low_pass - _local_mean(low_pass)) ** 2, np.sum(amplitude**2, axis=0)
        tuned.append((detail + np.sum(alpha * energy, axis=0)) / (detail + energy.sum(axis=0) + 100))
    return _local_mean((tuned[0] - tuned[1]) ** 2)


def _frame_scores(videos: list[Any]) -> list[float]:
    responses = [gabor_responses(video) for video in videos]
    amplitudes = [np.abs(response) for response in responses]
    low_passes = [_blurred(video, _LOW_PASS_SIGMA) for video in videos]
    spatial = _inside(_spatial_error(amplitudes, low_passes), 19)
    flow = optical_flow(videos[0], responses[0], largest_amplitude(responses[0]))
    temporal = _inside(_temporal_error(amplitudes, low_passes, flow), 26)
    return [float(error.std(ddof=1) / (1 - error.mean())) for error in (spatial, temporal)]


def movie(
    reference: Sequence[ArrayLike], distorted: Sequence[ArrayLike], bit_depth: int = 8
) -> dict[str, float]:
    """The `movie` scores of two clips of at least 33 luma planes."""
    scores = [
        _frame_scores(
            [np.dstack(clip[t - 16 : t + 17]) / 2 ** (bit_depth - 8) for clip in (reference, distorted)]
        )
        for t in range(16, len(reference) - 16, 8)
    ]
    spatial, temporal = map(float, np.mean(scores, axis=0))
    return {"movie": spatial * temporal**0.5, "movie_spatial": spatial, "movie_temporal": temporal}
