#!/usr/bin/env python3
"""Draws the pictures in this folder. Needs Pillow."""

import math
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

LINES = [
    "A picture is the fixed point of one operator.",
    "Each range block is a copy of a domain block,",
    "shrunk or repeated, turned and shaded again.",
    "What the copy gets wrong, a residual puts right.",
]


def screen() -> Image.Image:
    """Repeated text, red on blue, and lines one pixel wide."""
    image = Image.new("RGB", (480, 320), (246, 246, 240))
    draw, font = ImageDraw.Draw(image), ImageFont.load_default(15)
    draw.rectangle([0, 160, 479, 239], (20, 40, 200))
    for row in range(12):
        draw.text((10 + row % 3 * 9, 20 * row + 1), LINES[row % 4], (235, 30, 30) if row >= 8 else (20, 20, 20), font)
    for x in range(8, 240, 8):
        draw.line([x, 250, x, 310], (0, 0, 0))
        draw.line([250, 280, 240 + x, 250 + x % 61], (200 - x // 2, 40, x))
    return image


def sky() -> Image.Image:
    """Slow gradients, in which banding and block edges show."""
    image = Image.new("RGB", (384, 256))
    for y in range(image.height):
        for x in range(image.width):
            glow = 110 * math.exp(-math.hypot(x - 270, y - 190) / 70)
            image.putpixel((x, y), (round(50 + y / 3 + glow), round(95 + y / 4 + glow * 0.7), round(190 - y / 9)))
    return image


def carpet() -> Image.Image:
    """A Sierpinski carpet whose holes are transparent."""
    image = Image.new("RGBA", (243, 243))
    for y in range(image.height):
        for x in range(image.width):
            hole = any(x // 3**level % 3 == 1 and y // 3**level % 3 == 1 for level in range(5))
            image.putpixel((x, y), (0, 0, 0, 0) if hole else (x, 120, y, 255))
    return image


if __name__ == "__main__":
    for picture in (screen, sky, carpet):
        picture().save(Path(__file__).with_name(f"{picture.__name__}.png"), optimize=True)
