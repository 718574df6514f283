"""Trains the network that corrects a collage, and writes the table that the decoder embeds.

    python3 refiner.py EXAMPLES OUT STEPS [START]

EXAMPLES is a folder made by refiner_examples.py, and START a table to go on from. It needs numpy and PyTorch.
decoder/src/resize/network.rs describes the table, and refine.rs the channels.
"""

import random
import sys
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from muon import orthogonal
from torch import Tensor, nn
from torch.nn import functional

CHANNELS = [16, 32, 32, 32, 32, 32, 16]
RADIUS = len(CHANNELS) - 1
# The grey levels in 1, at the network's input and output; and 1 in the table.
LEVELS, UNIT = 64, 4096
PATCH, BATCH = 48, 8
# The highest learning rate from scratch, and when going on from a table.
RATE, GENTLE_RATE = 0.004, 0.0015
# Each example weighs as its error in decibels would, unless its squared error is below about this.
LEAST_ERROR = 15


@dataclass
class Example:
    half: Tensor
    collage: Tensor
    truth: Tensor
    weight: float


def load(path: Path) -> Example:
    with np.load(path) as file:
        names = ["half", "collage", "truth"]
        half, collage, truth = (torch.from_numpy(file[name]).permute(2, 0, 1) for name in names)
    error = (collage.float() - truth).square().mean().item()
    return Example(half, collage, truth, 1 / (error + LEAST_ERROR))


def squares(picture: Tensor) -> Tensor:
    """Each 2×2 square of pixels as twelve channels, pixel by pixel."""
    return torch.cat([picture[:, y::2, x::2] for y in (0, 1) for x in (0, 1)])


def cut(picture: Tensor, top: int, left: int, side: int) -> Tensor:
    """A square of a picture that is mirrored at its edges."""
    for axis, start in (1, top), (2, left):
        index, length = torch.arange(start, start + side), picture.shape[axis]
        if start >= 0 and start + side <= length:
            picture = picture.narrow(axis, start, side)
        else:
            mirrored = torch.minimum(torch.maximum(index, -1 - index), 2 * length - 1 - index)
            picture = picture.index_select(axis, mirrored)
    return picture


def patch(rng: random.Random, example: Example) -> tuple[Tensor, Tensor]:
    """The input and the wanted output for a random square, turned and recoloured at random."""
    length, side = example.half.shape[1], PATCH + 2 * RADIUS
    top, left = (min(max(rng.randint(-8, length - PATCH + 8), 0), length - PATCH) for _ in "yx")
    order, flips = rng.choice([[0, 1, 2], [2, 1, 0]]), [a for a in (1, 2) if rng.random() < 0.5]
    transpose = rng.random() < 0.5

    def view(picture: Tensor, scale: int) -> Tensor:
        part = cut(picture, scale * (top - RADIUS), scale * (left - RADIUS), scale * side)
        part = part[order].flip(flips).float()
        return part.transpose(1, 2) if transpose else part

    outside = [torch.arange(start - RADIUS, start - RADIUS + side) for start in (top, left)]
    rows, columns = ((index < 0) | (index >= length) for index in outside)
    beyond = (rows[:, None] | columns)[None].flip(flips).float()
    half, collage = view(example.half, 1), squares(view(example.collage, 2))
    levels = torch.cat([collage - half.repeat(4, 1, 1), (half - 128) / 2]) / LEVELS
    wanted = (squares(view(example.truth, 2)) - collage)[:, RADIUS:-RADIUS, RADIUS:-RADIUS]
    return torch.cat([levels, beyond.transpose(1, 2) if transpose else beyond]), wanted


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.layers = [nn.Conv2d(a, b, 3) for a, b in pairwise(CHANNELS)]
        self.registered = nn.ModuleList(self.layers)
        with torch.no_grad():
            # The network starts by changing nothing, with inner layers that pass their input on.
            for layer in self.layers[1:-1]:
                layer.weight.mul_(0.5)[:, :, 1, 1] += torch.eye(layer.in_channels)
            for values in [self.layers[-1].weight, *self.biases()]:
                values.zero_()

    def biases(self) -> list[Tensor]:
        return [layer.bias for layer in self.layers if layer.bias is not None]

    def forward(self, values: Tensor) -> Tensor:
        for layer in self.layers[:-1]:
            values = functional.relu(layer(values), inplace=True)
        return self.layers[-1](values)[:, :12].float() * LEVELS

    def table(self) -> list[Tensor]:
        """Views of the parameters, in the table's order."""
        pairs = zip(self.layers, self.biases())
        return [view.detach() for one, bias in pairs for view in (bias, one.weight.permute(2, 3, 1, 0))]

    def read(self, path: str) -> None:
        values = torch.from_numpy(np.fromfile(path, "<i2") / UNIT)
        for view, part in zip(self.table(), values.split([v.numel() for v in self.table()])):
            view.copy_(part.reshape(view.shape))

    def write(self, path: str) -> None:
        values = (torch.cat([view.flatten() for view in self.table()]) * UNIT).round()
        if values.abs().max() > 32767:
            sys.exit("a weight is too large for the table")
        values.numpy().astype("<i2").tofile(path)


def main(examples: str, out: str, steps: str, start: str | None = None) -> None:
    torch.manual_seed(0)
    rng, count = random.Random(steps), int(steps)
    data = [load(path) for path in sorted(Path(examples).glob("*.npz"))]
    network = Network().to(memory_format=torch.channels_last)
    if start:
        network.read(start)
    adam = torch.optim.Adam(network.biases())
    momenta = [torch.zeros_like(layer.weight) for layer in network.layers]
    before = after = 0.0
    for step in range(1, count + 1):
        chosen = rng.choices(data, k=BATCH)
        inputs, wanted = map(torch.stack, zip(*(patch(rng, example) for example in chosen)))
        weights = torch.tensor([example.weight for example in chosen]).view(-1, 1, 1, 1)
        with torch.autocast("cpu", torch.bfloat16):
            made = network(inputs.contiguous(memory_format=torch.channels_last))
        loss = ((made - wanted).square() * weights).mean()
        network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 2)
        rate = (GENTLE_RATE if start else RATE) * min(step / 100, 1 - (step - 1) / count)
        adam.param_groups[0]["lr"] = rate / 10
        adam.step()
        for layer, momentum in zip(network.layers, momenta):
            if (gradient := layer.weight.grad) is not None:
                momentum.lerp_(gradient, 0.05)
                layer.weight.data -= rate * orthogonal(gradient.lerp(momentum, 0.95))
        before, after = before + (wanted.square() * weights).mean().item(), after + loss.item()
        if step % 500 == 0 or step == count:
            print(f"step {step}: {10 * np.log10(before / after):.3f} dB over the collage", flush=True)
            before = after = 0.0
            network.write(out)


if __name__ == "__main__":
    if len(sys.argv) not in (4, 5):
        sys.exit(__doc__)
    main(*sys.argv[1:])
