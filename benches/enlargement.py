"""Halves each photo, codes the half, enlarges it by 2 in each way, and compares with the photo.

Prints the gain over Pillow's Lanczos enlargement of the plain decode. It needs numpy and Pillow.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

SHRINKS = {"lanczos": Image.Resampling.LANCZOS, "box": Image.Resampling.BOX}
# The pixels along each edge that the inner PSNR leaves out.
BORDER = 8

# PSNR, inner PSNR and SSIMULACRA2.
Scores = tuple[float, float, float]


def run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def score(fic: str, original: Path, copy: Path) -> Scores:
    squares = (np.asarray(Image.open(original), float) - np.asarray(Image.open(copy), float)) ** 2
    errors = squares.mean(), squares[BORDER:-BORDER, BORDER:-BORDER].mean()
    whole, inner = (10 * np.log10(255**2 / error) for error in errors)
    return whole, inner, json.loads(run(fic, "compare", original, copy, "--json"))["ssimulacra2"]


def measure(args: argparse.Namespace, photo: Path, folder: Path) -> list[Scores]:
    """The scores of the baseline, and then of each way."""
    original, half, large = (folder / name for name in ["original.ppm", "half.ppm", "large.ppm"])
    picture = Image.open(photo).convert("RGB")
    width, height = picture.width // 2, picture.height // 2
    picture = picture.crop((0, 0, 2 * width, 2 * height))
    picture.save(original)
    picture.resize((width, height), SHRINKS[args.shrink]).save(half)
    enlarge: list[str | Path] = ["zoom", half]
    if not args.uncoded:
        coded = folder / "half.fic"
        run(args.fic, "encode", half, "-f", "-o", coded, *args.encode.split())
        run(args.fic, "decode", coded, "-f", "-o", half)
        enlarge = ["decode", coded]
    Image.open(half).resize(picture.size, Image.Resampling.LANCZOS).save(large)
    scores = [score(args.fic, original, large)]
    for way in args.ways:
        run(args.fic, *enlarge, "-f", "-o", large, "--scale", "2", "--enlarge", way)
        scores.append(score(args.fic, original, large))
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fic", help="the binary")
    parser.add_argument("photos", type=Path, help="a folder of PNG files")
    parser.add_argument("--shrink", choices=SHRINKS, default="lanczos")
    parser.add_argument("--encode", default="--bpp 1.3", help="flags for fic encode")
    parser.add_argument("--uncoded", action="store_true", help="enlarge the half with fic zoom")
    parser.add_argument("--ways", nargs="+", help="values of --enlarge")
    args = parser.parse_args()
    args.ways = args.ways or ["refined", "collage"] + ([] if args.uncoded else ["combined", "maps"])
    photos = sorted(args.photos.glob("*.png"))
    if not photos:
        parser.error(f"{args.photos} holds no PNG files")
    with tempfile.TemporaryDirectory() as folder:
        scores = np.array([measure(args, photo, Path(folder)) for photo in photos])
    psnr, _, ssimulacra2 = scores[:, 0].mean(axis=0)
    print(f"{len(photos)} photos, {args.shrink}, {'uncoded' if args.uncoded else args.encode}:")
    print(f"  Lanczos   {psnr:.2f} dB, SSIMULACRA2 {ssimulacra2:.1f}")
    for way, gains in zip(args.ways, (scores[:, 1:] - scores[:, :1]).transpose(1, 2, 0)):
        psnr, inner, ssimulacra2 = gains.mean(axis=1)
        worst = f"worst {gains[0].min():+.2f} on {photos[gains[0].argmin()].stem}"
        print(f"  {way:9} {psnr:+.2f} dB ({worst}; inner {inner:+.2f}), SSIMULACRA2 {ssimulacra2:+.1f}")


if __name__ == "__main__":
    main()
