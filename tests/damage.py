"""Scenes with drawn wires, fibres and dust, and the mask that a search gives."""

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from skimage import data

from app.engine.damage.finds import DamageKind, Repair, accepted
from app.engine.damage.search import find_damage
from app.engine.pictures.box import Box
from app.engine.pictures.masks import blur
from app.engine.runtime.steps import run_to_end
from tests.support import disc

SHAPE = 320, 440
ALONG = np.linspace(0, 1, 240)


def marked(picture, kinds=DamageKind, sensitivity=50):
    pixels = np.atleast_3d(picture)
    finds = accepted(run_to_end(find_damage(pixels, None)), kinds, sensitivity)
    return Repair.of(finds, pixels).hole.within(Box.of(pixels))


def as_photo(picture):
    return np.rint(picture).clip(0, 255).astype(np.uint8)


def grain(strength, shape=SHAPE, seed=0):
    values = blur(np.random.default_rng(seed).normal(size=shape), 0.6)
    return (strength * values / values.std())[..., None]


def plain(colour, strength=2, shape=SHAPE, seed=0):
    return np.add(colour, np.linspace(0, 25, shape[0])[:, None, None]) + grain(strength, shape, seed)


def line(xs, ys, width, shape=SHAPE):
    """How much of each pixel it covers."""
    large = np.zeros((4 * shape[0], 4 * shape[1]), np.uint8)
    cv2.polylines(large, [np.rint(4 * np.column_stack([xs, ys])).astype(np.int32)], False, 255, round(4 * width))
    return cv2.resize(large, shape[::-1], interpolation=cv2.INTER_AREA) / 255


def cable(left, right, sag, width, shape=SHAPE):
    return line(shape[1] * ALONG, left + (right - left) * ALONG + 4 * sag * ALONG * (1 - ALONG), width, shape)


def over(picture, cover, colour):
    return picture + (np.asarray(colour, float) - picture) * cover[..., None]


def sharpened(picture, amount, radius):
    return picture + amount * (picture - blur(picture, radius))


def lettering(size, text="Dinner is at six; sit, if it is fine. Join in: it is fair.", left=90, shape=SHAPE):
    page = Image.new("L", shape[::-1])
    for number, top in enumerate(range(size, shape[0] - size, size * 8 // 5)):
        ImageDraw.Draw(page).text((left, top), (text * 3)[7 * number :], 255, ImageFont.load_default(size))
    return np.array(page) / 255


def landscape(shape=SHAPE, seed=0):
    """Clouds, a tree with a bare branch, a house with a roof, and a horizon."""
    height, width = shape
    clouds = blur(np.random.default_rng(seed).normal(size=shape), height / 20)
    scene = over(np.array([115.0, 155, 215]), (0.3 + 0.3 * clouds / clouds.std()).clip(0, 1), 238)
    leaves = cv2.resize(data.grass(), shape[::-1])[..., None] * np.array([0.45, 0.7, 0.3]) + 30
    green = disc(shape, 0.55 * height, 0.7 * width, 0.28 * height) | (np.indices(shape)[0] > 0.82 * height)
    scene = over(scene, blur(green * 1.0, 0.8), leaves)
    house = np.zeros(shape, np.uint8)
    corners = np.array([(0.08, 0.85), (0.08, 0.68), (0.2, 0.56), (0.32, 0.68), (0.32, 0.85)]) * shape[::-1]
    cv2.fillPoly(house, [corners.astype(np.int32)], 1)
    scene = over(scene, blur(house * 1.0, 0.6), (120, 70, 55))
    branch = line(width * (0.52 - 0.16 * ALONG), height * (0.6 - 0.1 * ALONG + 0.012 * np.sin(14 * ALONG)), 3, shape)
    return over(scene, branch, (70, 55, 35)) + grain(1.5, shape, seed)


def dusty_series(count=6, depth=0.07):
    """Clean and dusty photos with a band of sky at a different place in each, and the spots' mask."""
    spots = [disc(SHAPE, *place) for place in ((60, 90, 11), (150, 330, 14), (255, 200, 9))]
    loss = depth * blur(np.any(spots, axis=0) * 1.0, 2.2)[..., None]
    rows, series = np.indices(SHAPE)[0], []
    for number in range(count):
        texture = np.roll(data.gravel(), 70 * number, axis=(0, 1))[: SHAPE[0], : SHAPE[1], None] * 0.5 + (70, 60, 40)
        is_sky = np.abs(rows - (60, 150, 255)[number % 3]) < 70
        clean = over(texture, blur(is_sky * 1.0, 1), plain((120, 160, 210), seed=number))
        series.append((as_photo(clean), as_photo(clean * (1 - loss))))
    return series, spots


def tone_error(picture, clean, where):
    """How far the tones are off, grain and texture aside."""
    return np.abs(blur((picture.astype(float) - clean).mean(axis=2), 2))[where].mean()
