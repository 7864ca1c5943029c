#!/usr/bin/python3
"""Makes test cases for deblurring from a folder of sharp photographs, by following a camera's steps.

Each case is a blurred picture, its PSF and the sharp picture, listed in cases.json. One in four is `plain`: its
stored values are blurred, and white noise is added. The others are blurred in light, and then go through a Bayer
sensor with photon noise, clipping, demosaicing, a tone curve, perhaps denoising and sharpening, and JPEG. A quarter
of those are night scenes with lamps. Needs NumPy, SciPy and OpenCV.
"""
import argparse
import json
from pathlib import Path

import cv2
import numpy as np
from scipy import ndimage, signal


def srgb(light):
    return np.where(light > 0.0031308, 1.055 * np.maximum(light, 1e-9) ** (1 / 2.4) - 0.055, 12.92 * light)


def to_light(value):
    return np.where(value > 0.04045, ((value + 0.055) / 1.055) ** 2.4, value / 12.92)


def with_contrast(value):
    return 0.6 * value + 0.4 * value * value * (3 - 2 * value)


CURVES = {
    "srgb": srgb,
    "s-curve": lambda light: with_contrast(srgb(light)),
    "bt709": lambda light: np.where(light > 0.018, 1.099 * light**0.45 - 0.099, 4.5 * light),
    "gamma 1.6": lambda light: light ** (1 / 1.6),
}


def drawn(points, weights, softness):
    """Points of light, shared among their four nearest pixels."""
    points = points - weights @ points / weights.sum()
    radius = int(abs(points).max() + 3 * softness + 2)
    psf = np.zeros((2 * radius + 1,) * 2)
    corner, rest = np.divmod(points + radius, 1)
    for step in np.ndindex(2, 2):
        np.add.at(psf, tuple((corner.astype(int) + step).T), weights * abs(1 - np.array(step) - rest).prod(1))
    psf = ndimage.gaussian_filter(psf, softness)
    psf[psf < 1e-3 * psf.max()] = 0
    return psf / psf.sum()


def psf_pair(kind, rng, error):
    """The true PSF, and one whose size, angle and evenness are off by about `error`."""
    if kind == "none":
        return [np.pad([[1.0]], 1)] * 2
    softness, time = rng.uniform(0.2, 0.6), np.linspace(-0.5, 0.5, 600)
    if kind == "shake":
        velocity = ndimage.gaussian_filter1d(rng.normal(size=(1200, 2)), rng.uniform(30, 90), axis=0)[300:900]
        points = np.cumsum(velocity + 0.5 * velocity.std() * rng.normal(size=2), 0)
        points *= rng.uniform(*options.shake) / np.ptp(points, axis=0).max()
    elif kind == "streak":
        angle = rng.uniform(0, np.pi)
        points = np.outer(time, [np.sin(angle), np.cos(angle)]) * rng.uniform(8, 28)
    elif kind == "focus":
        turn = np.arange(8000) * np.pi * (3 - 5**0.5)
        points = np.c_[np.sin(turn), np.cos(turn)] * np.linspace(0, 1, 8000)[:, None] ** 0.5 * rng.uniform(2.5, 9)
        softness = 0
    else:
        points, softness = np.zeros((1, 2)), rng.uniform(1.2, 3)
    size, angle, tilt = 1 + error * rng.choice([-1, 1]), 0.6 * error * rng.choice([-1, 1]), 6 * error
    rotation = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    even = np.ones(len(points))
    uneven = even + tilt * np.linspace(-0.5, 0.5, len(points)) * (len(points) > 1)
    return drawn(points, even, softness), drawn(size * points @ rotation, uneven, size * softness)


def scene_from(path, side, rng):
    """A crop with some detail, reduced so that it is sharp to the pixel."""
    whole = cv2.imread(str(path)).astype("f4") / 255
    least = side / min(whole.shape[:2])
    scale = rng.uniform(least, max(least, min(1.6 * least, 0.7)))
    whole = cv2.resize(whole, [int(np.ceil(n * scale)) for n in whole.shape[1::-1]], interpolation=cv2.INTER_AREA)
    corners = rng.integers(0, np.array(whole.shape[:2]) - side + 1, (3, 2))
    return max((whole[y : y + side, x : x + side] for y, x in corners), key=np.std)


def at_night(light, rng):
    light = light * rng.uniform(0.08, 0.35)
    y, x = np.indices(light.shape[:2])
    for _ in range(rng.integers(3, 10)):
        row, column = rng.uniform(MARGIN, len(light) - MARGIN, 2)
        lamp = np.clip(rng.uniform(1, 4) - np.hypot(y - row, x - column), 0, 1)
        light += lamp[..., None] * np.exp(rng.uniform(np.log(3), np.log(150))) * rng.uniform([0.4, 0.7, 0.9], 1)
    return light


def blurred_by(psf, scene):
    return signal.fftconvolve(scene, psf[..., None], "same", axes=(0, 1))[MARGIN:-MARGIN, MARGIN:-MARGIN]


def developed(light, curve, rng):
    """From the light on the sensor to stored values, with the names of the optional steps."""
    y, x = np.indices(light.shape[:2])
    electrons = np.exp(rng.uniform(np.log(800), np.log(20000)))
    raw = rng.poisson(np.clip(light[y, x, y % 2 + x % 2], 0, 2) * electrons) + rng.normal(0, 3, y.shape)
    raw = np.uint16(np.clip(raw / electrons, 0, 1) * 65535 + 0.5)
    light = cv2.cvtColor(raw, rng.choice([cv2.COLOR_BayerRG2BGR, cv2.COLOR_BayerRG2BGR_EA])) / 65535
    value, steps = curve(light).astype("f4"), []
    if rng.random() < 0.3:
        value, steps = cv2.bilateralFilter(value, 5, 2.5 / electrons**0.5, 1.2), ["denoised"]
    if rng.random() < 0.3:
        value += rng.uniform(0.3, 0.9) * (value - cv2.GaussianBlur(value, (0, 0), 1))
        steps.append("sharpened")
    return value, steps


def make_case(name, path, kind, options, rng):
    scene = scene_from(path, options.side + 2 * MARGIN, rng)
    psf, given = psf_pair(kind, rng, options.psf_error)
    inner, flags = np.s_[MARGIN:-MARGIN, MARGIN:-MARGIN], []
    if rng.random() < 0.25:
        scene = scene.mean(2, keepdims=True) if rng.random() < 0.5 else scene
        sharp, group, steps = scene[inner], "plain", []
        blurred = blurred_by(psf, scene) + rng.normal(0, np.exp(rng.uniform(np.log(0.003), np.log(0.03))), sharp.shape)
    else:
        group = "night" if rng.random() < 0.25 else "day"
        light = at_night(to_light(scene), rng) if group == "night" else to_light(scene) * rng.uniform(0.8, 1.25)
        curve = rng.choice(list(CURVES), p=[0.45, 0.3, 0.15, 0.1])
        sharp = CURVES[curve](np.clip(light[inner], 0, 1))
        blurred, steps = developed(blurred_by(psf, light), CURVES[curve], rng)
        flags = [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(80, 98))]
        steps = [curve, *steps, f"JPEG {flags[1]}"]
    files = {"blurred": f"{name}-blurred.{'jpg' if flags else 'png'}", "sharp": f"{name}-sharp.png", "psf": f"{name}-psf.txt"}
    for key, value, settings in ("blurred", blurred, flags), ("sharp", sharp, []):
        cv2.imwrite(str(options.output / files[key]), np.uint8(np.clip(value, 0, 1) * 255 + 0.5), settings)
    np.savetxt(options.output / files["psf"], given, "%.5g")
    return {**files, "align": False, "group": group, "kind": kind, "steps": steps, "scene": path.name}


parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("photographs", type=Path)
parser.add_argument("output", type=Path)
parser.add_argument("--count", type=int, default=100)
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--side", type=int, default=320)
parser.add_argument("--psf-error", type=float, default=0, help="such as 0.08: how far off the PSF that is saved is")
parser.add_argument("--kinds", default="shake,focus,streak,shake,soft", help="taken in turn; none is no blur")
parser.add_argument("--shake", type=float, nargs=2, default=(9, 29), help="the shortest and longest, in pixels")
options = parser.parse_args()
# The scene goes on this far past the frame, so that the widest PSF never reaches its end.
MARGIN = max(40, int(0.75 * options.shake[1]))
options.output.mkdir(parents=True, exist_ok=True)
paths, kinds = sorted(options.photographs.iterdir()), options.kinds.split(",")
cases = [
    make_case(f"case{i}", paths[i % len(paths)], kinds[(i + i // len(paths)) % len(kinds)], options, np.random.default_rng([options.seed, i]))
    for i in range(options.count)
]
(options.output / "cases.json").write_text(json.dumps(cases, indent=1))
