"""Jordan and others' Muon optimiser."""

from torch import Tensor


def orthogonal(update: Tensor) -> Tensor:
    """The update with every singular value brought near 1, which learns in far fewer steps."""
    matrix = update.flatten(1) / (update.norm() + 1e-12)
    for _ in range(5):
        square = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * square @ square - 4.775 * square) @ matrix
    return matrix.reshape(update.shape)
