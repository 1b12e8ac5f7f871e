"""A model's values and derivatives: all that a minimizer sees of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Prediction:
    """The model in the fitted channels. `jacobian[parameter, channel]` is dense or sparse."""

    mean: Floats
    jacobian: Any

    def normal_matrix(self, weights: Floats) -> Floats:
        """J W Jᵀ, for one weight per channel."""
        jacobian = self.jacobian
        if isinstance(jacobian, np.ndarray):
            return (jacobian * weights) @ jacobian.T

        from ...kernels.normal_matrices import add_outer_products

        by_channel, normal = jacobian.tocsc(), np.zeros((jacobian.shape[0],) * 2)
        starts, rows = (np.asarray(at, np.intp) for at in (by_channel.indptr, by_channel.indices))
        add_outer_products(normal, starts, rows, by_channel.data, np.array(weights, dtype=float))
        return normal
