"""Trains one of version 2's post-filters, and writes the table that the decoder embeds.

    python3 post_filter.py NETWORK SPECIMENS OUT STEPS

NETWORK is a name in SHAPES, and SPECIMENS a folder made by the Rust trainer. It needs numpy,
PyTorch and a C++ compiler. "The post-filter" in format-spec.md describes the table.
"""

import random
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from muon import orthogonal
from torch import Tensor, nn
from torch.nn import functional


@dataclass
class Shape:
    layer: str
    # The planes that it corrects, and all that it reads. Any others say what maps would change.
    own: int
    read: int
    # The side and the outputs of each gated stage. The last stage's side is 2.
    stages: list[tuple[int, int]]
    # The learning rate at its height.
    rate: float = 0.012
    # The share of patches that are shown nothing of the maps, as in a file that has none.
    without_maps: float = 0.2


SHAPES = {
    "light-luma": Shape("luma", 1, 1, [(2, 16)], rate=0.025),
    "light-chroma": Shape("chroma", 2, 4, [(2, 8)], rate=0.025),
    "deep-luma": Shape("luma", 1, 2, [(2, 32), (2, 24), (2, 24)]),
    "deep-chroma": Shape("chroma", 2, 4, [(2, 16), (2, 16), (2, 16)]),
    "deep-pure": Shape("luma", 1, 2, [(2, 32), (2, 24), (2, 24)], without_maps=0),
}
HINTS = 6
# A weight of one in the table, and how much finer than samples the values between stages are.
UNIT, FINE = 1024, 4
PATCH, BATCH = 32, 8


class Specimens:
    def __init__(self, folder: Path, shape: Shape) -> None:
        paths = sorted(folder.glob(f"*.{shape.layer}.npy"))
        self.arrays = [np.load(path, mmap_mode="r") for path in paths]
        # Every specimen counts alike, as its error in decibels would.
        errors = (array[: 4 * shape.own, ::3, ::3].astype("f4") for array in self.arrays)
        self.scales = [float(np.square(error).mean() + 16) ** -0.5 for error in errors]
        self.shape, self.rng = shape, random.Random(1)

    def patch(self, side: int) -> Tensor:
        """The errors, the planes and the hints of a random square, perhaps negated."""
        number, own, read = self.rng.randrange(len(self.arrays)), self.shape.own, self.shape.read
        top, left = (self.rng.randint(0, length - side) for length in self.arrays[number].shape[1:])
        part = self.arrays[number][:, top : top + side, left : left + side]
        patch = np.concatenate([part[: 4 * (own + read)], part[-HINTS:]], dtype="f4") * self.scales[number]
        patch[:-HINTS] *= self.rng.choice([-1, 1])
        if self.rng.random() < self.shape.without_maps:
            patch[8 * own : -HINTS] = 0
        return torch.from_numpy(patch)

    def batch(self, count: int, side: int) -> list[Tensor]:
        patches = torch.stack([self.patch(side) for _ in range(count)])
        parts = patches.split([4 * self.shape.own, 4 * self.shape.read, HINTS], 1)
        return [part.contiguous(memory_format=torch.channels_last) for part in parts]


def whitening(specimens: Specimens, side: int) -> Tensor:
    """What takes the brightness out of the first stage's taps, and leaves them about uncorrelated."""
    taps = functional.unfold(specimens.batch(400, 8)[1], side).transpose(1, 2).flatten(0, 1).double()
    flat, each = torch.eye(taps.shape[1]).double(), 4 * side * side
    for start in range(0, specimens.shape.own * each, each):
        flat[start : start + each, start : start + each] -= 1 / each
    taps = taps @ flat
    taps /= (taps.square().mean(1, keepdim=True) + 1).pow(0.25)
    values, vectors = torch.linalg.eigh(taps.T @ taps / len(taps))
    white: Tensor = vectors * (values + 0.1).rsqrt() @ vectors.T @ flat
    return white.float()


class Network(nn.Module):
    def __init__(self, specimens: Specimens) -> None:
        super().__init__()
        shape = specimens.shape
        self.kernels, self.gates, inputs = nn.ParameterList(), nn.ParameterList(), 4 * shape.read
        for side, outputs in shape.stages:
            self.kernels.append(torch.randn(outputs, inputs, side, side) / (side * inputs**0.5))
            # A limit that starts at nothing never learns.
            self.gates.append(torch.cat([0.4 * torch.eye(1, HINTS).repeat(outputs, 1), -torch.eye(outputs) / 4], 1))
            inputs = outputs
        self.last = nn.Parameter(torch.zeros(4 * shape.own, inputs, 2, 2))
        self.white = whitening(specimens, shape.stages[0][0])
        self.margin = (1 + sum(side - 1 for side, _ in shape.stages)) // 2

    def weights(self) -> list[Tensor]:
        first, *rest = self.kernels
        return [(first.flatten(1) @ self.white).reshape(first.shape), *rest]

    def hidden(self, values: Tensor, hints: Tensor) -> Tensor:
        for kernel, gate in zip(self.weights(), self.gates):
            values = functional.conv2d(values, kernel)
            start, side = (hints.shape[2] - values.shape[2]) // 2, values.shape[2]
            sizes = torch.cat([hints[:, :, start : start + side, start : start + side], values.abs()], 1)
            limits = (sizes.permute(0, 2, 3, 1) @ gate.T).relu().permute(0, 3, 1, 2)
            values = torch.where(values.abs() < limits, values, limits * values.detach().sign())
        return values

    def forward(self, values: Tensor, hints: Tensor) -> Tensor:
        return functional.conv2d(self.hidden(values, hints), self.last)


def table(network: Network, specimens: Specimens) -> bytes:
    """A hidden channel can be scaled freely. At unit length it neither overflows nor rounds away."""
    kernels, rows = [*network.weights(), network.last], []
    scales = torch.full((kernels[0].shape[1],), 1.0)
    for number, (kernel, gate) in enumerate(zip(kernels, network.gates)):
        kernel = (kernel / scales[:, None, None]).permute(0, 2, 3, 1)
        scales = (FINE if number == 0 else 1) / kernel.flatten(1).norm(dim=1)
        if number + 1 == len(network.gates):
            # A tweak has one step for all of the last stage's inputs, so they are made about as strong.
            strengths = network.hidden(*specimens.batch(200, 16)[1:]).square().mean((0, 2, 3)).sqrt() * scales
            scales *= (strengths.median() / strengths).clamp(0.3, 1.5)
        kernel = (kernel * scales[:, None, None, None] * UNIT).round()
        for plane in range(specimens.shape.own if number == 0 else 0):
            kernel[:, 0, 0, 4 * plane] -= kernel[..., 4 * plane : 4 * plane + 4].sum((1, 2, 3))
        gate = gate * scales[:, None] / torch.cat([torch.ones(HINTS), scales]) * UNIT
        rows.append(torch.cat([kernel.flatten(1), gate], 1))
    rows.append((network.last / scales[:, None, None]).permute(0, 2, 3, 1) * UNIT * FINE)
    values = torch.cat([row.flatten() for row in rows]).round()
    if values.abs().max() > 32767:
        sys.exit("a weight is too large for the table")
    shapes = [size for kernel in kernels for size in (kernel.shape[2], kernel.shape[0])]
    return bytes([2, len(kernels), *shapes]) + bytes(values.numpy().astype("<i2").data)


def main(name: str, folder: str, out: str, steps: str) -> None:
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    specimens, count = Specimens(Path(folder), SHAPES[name]), int(steps)
    network = Network(specimens)
    compiled, margin = torch.compile(network), network.margin
    adam = torch.optim.Adam([network.last, *network.gates], betas=(0.9, 0.99))
    momenta = [torch.zeros_like(kernel) for kernel in network.kernels]
    before = after = 0.0
    for step in range(1, count + 1):
        errors, planes, hints = specimens.batch(BATCH, PATCH + 2 * margin)
        errors = errors[:, :, margin:-margin, margin:-margin]
        loss = (compiled(planes, hints) - errors).square().mean()
        network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1)
        rate = specimens.shape.rate * min(step / 50, 1 - (step - 1) / count)
        adam.param_groups[0]["lr"] = 0.3 * rate
        adam.step()
        for kernel, momentum in zip(network.kernels, momenta):
            momentum.lerp_(kernel.grad, 0.05)
            kernel.data -= rate * (orthogonal(kernel.grad.lerp(momentum, 0.95)) + 0.01 * kernel.data)
        before, after = before + errors.square().mean().item(), after + loss.item()
        if step % 1000 == 0 or step == count:
            print(f"step {step}: {10 * np.log10(before / after):.3f} dB", flush=True)
            before = after = 0.0
            with torch.no_grad():
                Path(out).write_bytes(table(network, specimens))


if __name__ == "__main__":
    if len(sys.argv) != 5 or sys.argv[1] not in SHAPES:
        sys.exit(__doc__)
    main(*sys.argv[1:])
