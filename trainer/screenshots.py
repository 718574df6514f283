#!/usr/bin/env python3
"""Makes the screenshots on which the screen priors are trained.

Usage: screenshots.py PHOTOS OUT. Needs Pillow, matplotlib, chromium and `rustup component add rust-docs`.
"""

import inspect
import random
import subprocess
import sys
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFont

SIZE = (1024, 704)
PAGES = ["std/index.html", "std/vec/struct.Vec.html", "book/ch03-05-control-flow.html",
         "cargo/reference/profiles.html", "reference/expressions.html"]
FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
Colour = tuple[int, int, int]


def page(name: str, zoom: float, out: Path) -> None:
    root = subprocess.check_output(["rustc", "--print", "sysroot"], text=True).strip()
    width, height = (round(side / zoom) for side in SIZE)
    subprocess.run(["chromium", "--headless", "--no-sandbox", "--disable-background-networking",
                    f"--screenshot={out}", f"--window-size={width},{height}",
                    f"--force-device-scale-factor={zoom}", f"file://{root}/share/doc/rust/html/{name}"],
                   check=True, capture_output=True)


def colour(chance: random.Random, low: int, high: int) -> Colour:
    return chance.randint(low, high), chance.randint(low, high), chance.randint(low, high)


def window(chance: random.Random, smooth: bool) -> Image.Image:
    """A title bar, a row of buttons and some coloured source code."""
    dark, size = chance.random() < 0.5, chance.choice([11, 12, 14, 17, 24])
    image = Image.new("RGB", (chance.randint(350, 800), chance.randint(250, 600)),
                      colour(chance, 0, 40) if dark else colour(chance, 240, 255))
    draw, bar = ImageDraw.Draw(image), colour(chance, 40, 180)
    draw.fontmode = "L" if smooth else "1"
    font = ImageFont.truetype(FONTS / chance.choice(["DejaVuSansMono.ttf", "DejaVuSans.ttf", "DejaVuSerif.ttf"]), size)
    inks = [colour(chance, 110, 255) if dark else colour(chance, 0, 150) for _ in range(3)]
    inks += [(220, 220, 220) if dark else (0, 0, 0)] * 5
    for row, line in enumerate(inspect.getsource(inspect).splitlines()[chance.randrange(2500):][:45]):
        x = 6.0
        for word in line.split(" "):
            draw.text((x, 56 + row * (size + 4)), word, chance.choice(inks), font)
            x += round(draw.textlength(word + " ", font))
    for y in range(22):
        draw.line([0, y, image.width, y], (bar[0] + 3 * y * smooth, bar[1] + 3 * y * smooth, bar[2]))
    for x in range(4, image.width - 30, 30):
        draw.rounded_rectangle([x, 26, x + 25, 50], 4 * smooth, (192, 192, 192), (90, 90, 90))
        draw.regular_polygon((x + 13, 38, 8), chance.randint(3, 8), fill=chance.choice(inks), outline="black")
    draw.rectangle([0, 0, image.width - 1, image.height - 1], outline=bar, width=2)
    return image


def desktop(chance: random.Random, photo: Path | None, smooth: bool) -> Image.Image:
    image = Image.open(photo).convert("RGB").resize(SIZE) if photo else Image.new("RGB", SIZE, colour(chance, 0, 160))
    for _ in range(3):
        image.paste(window(chance, smooth), (chance.randrange(500), chance.randrange(350)))
    return image


def chart(chance: random.Random, out: Path) -> None:
    figure = Figure((SIZE[0] / 100, SIZE[1] / 100), dpi=100)
    lines, bars = figure.subplots(2)
    for series in range(4):
        lines.plot([chance.gauss(x**0.5 * series, 0.6) for x in range(25)], marker="o^sx"[series], label=f"series {series}")
        bars.bar([x + series / 5 for x in range(8)], [chance.random() for _ in range(8)], 0.18)
    lines.legend()
    lines.grid()
    figure.savefig(out)


def main(photos: Path, out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    chance, backgrounds = random.Random(1), sorted(photos.glob("*.png"))
    for number, name in enumerate(PAGES):
        page(name, [1, 1, 2, 1.25, 1][number], out / f"page{number}.png")
    for number in range(6):
        photo = chance.choice(backgrounds) if number % 3 == 1 else None
        desktop(chance, photo, smooth=number % 3 != 0).save(out / f"desktop{number}.png")
    for number in range(2):
        chart(chance, out / f"chart{number}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
