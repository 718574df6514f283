"""Makes the examples that the refiner learns from: a picture, its half, and the half's collage.

    python3 refiner_examples.py FIC PHOTOS OUT [COUNT [SEED]]

FIC is the binary, PHOTOS a folder of PNG photos, and OUT a folder for the examples. It needs numpy,
Pillow and the DejaVu fonts.
"""

import random
import string
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

SIDE = 256
FONTS = ["DejaVuSans.ttf", "DejaVuSans-Bold.ttf", "DejaVuSerif.ttf", "DejaVuSansMono.ttf"]
# The ways in which a small picture comes to be, and how often each is met.
SHRINKS = {Image.Resampling.LANCZOS: 5, Image.Resampling.BOX: 4, Image.Resampling.BICUBIC: 1}


def colour(rng: random.Random) -> tuple[int, int, int]:
    """Black, white, a grey or any colour."""
    grey = rng.choice([0, 255, rng.randrange(256), None])
    if grey is None:
        return rng.randrange(256), rng.randrange(256), rng.randrange(256)
    return grey, grey, grey


def photo(rng: random.Random, photos: list[Image.Image]) -> Image.Image:
    """Part of a photo, as another lens and another camera's sharpening might have made it."""
    whole = rng.choice(photos)
    side = min(round(SIDE * rng.choice([1, 1, rng.uniform(0.75, 2)])), *whole.size)
    x, y = rng.randint(0, whole.width - side), rng.randint(0, whole.height - side)
    part = whole.resize((SIDE, SIDE), Image.Resampling.LANCZOS, (x, y, x + side, y + side))
    if rng.random() < 0.3:
        part = part.filter(ImageFilter.GaussianBlur(rng.uniform(0.2, 0.6)))
    if rng.random() < 0.3:
        part = part.filter(ImageFilter.UnsharpMask(rng.uniform(0.7, 1.5), rng.randint(20, 100), 0))
    return part


def drawing(rng: random.Random, ground: Image.Image) -> Image.Image:
    """Shapes, lines and letters, on a photo or on a plain ground."""
    large = 4 * SIDE
    canvas = ground.resize((large, large), Image.Resampling.BICUBIC)
    draw = ImageDraw.Draw(canvas)
    if rng.random() < 0.5:
        draw.rectangle((0, 0, large, large), colour(rng))
    for _ in range(24):
        x, y = rng.randrange(large), rng.randrange(large)
        box = (x, y, x + rng.randint(8, 300), y + rng.randint(8, 300))
        kind = rng.randrange(6)
        if kind == 0:
            draw.rectangle(box, colour(rng))
        elif kind == 1:
            draw.ellipse(box, outline=colour(rng), width=rng.randint(3, 40))
        elif kind == 2:
            end = (rng.randrange(large), rng.randrange(large))
            draw.line(((x, y), end), colour(rng), rng.randint(3, 16))
        else:
            text = "".join(rng.choices(string.ascii_letters + string.digits + "    ", k=16))
            font = ImageFont.truetype(rng.choice(FONTS), rng.randint(64, 200))
            draw.text((x - large // 2, y), text, colour(rng), font)
    return canvas.reduce(4)


def framed(rng: random.Random, picture: Image.Image) -> Image.Image:
    """With thin lines along some edges, as scans and screenshots often have."""
    pixels = np.array(picture)
    for _ in range(4):
        pixels = np.rot90(pixels)
        for width in sorted(rng.choices([1, 1, 1, 2, 3, 4], k=rng.randint(0, 2)), reverse=True):
            pixels[:width] = colour(rng)
    return Image.fromarray(pixels)


def example(rng: random.Random, fic: str, photos: list[Image.Image], out: Path) -> None:
    """Writes one example. Four in five pass through the codec."""
    truth = photo(rng, photos)
    if rng.random() < 0.12:
        truth = drawing(rng, truth)
    if rng.random() < 0.3:
        truth = framed(rng, truth)
    shrink = rng.choices(list(SHRINKS), list(SHRINKS.values()))[0]
    with tempfile.TemporaryDirectory() as folder:
        half, coded, collage = (f"{folder}/{name}" for name in ["a.ppm", "a.fic", "b.ppm"])
        truth.resize((SIDE // 2, SIDE // 2), shrink).save(half)
        commands = [["zoom", half, "-o", collage, "--scale", "2", "--enlarge", "collage"]]
        if rng.random() < 0.8:
            encode = ["encode", half, "-o", coded, "--quality", str(rng.randint(55, 90))]
            commands = [encode, ["decode", coded, "-o", half], *commands]
        for command in commands:
            subprocess.run([fic, *command, "-f", "--threads", "1"], check=True, capture_output=True)
        np.savez(out, truth=np.asarray(truth), half=np.asarray(Image.open(half)), collage=np.asarray(Image.open(collage)))


def main(fic: str, photos: str, out: str, count: str = "1000", seed: str = "0") -> None:
    rng = random.Random(int(seed))
    pictures = [Image.open(path).convert("RGB") for path in sorted(Path(photos).glob("*.png"))]
    Path(out).mkdir(parents=True, exist_ok=True)
    for number in range(int(count)):
        example(rng, fic, pictures, Path(out, f"{seed}-{number}.npz"))


if __name__ == "__main__":
    if not 4 <= len(sys.argv) <= 6:
        sys.exit(__doc__)
    main(*sys.argv[1:])
