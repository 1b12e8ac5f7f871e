"""A model's values and derivatives: all that a minimizer sees of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True, eq=False)
class Prediction:
    """The model in the fitted channels. `jacobian[parameter, channel]` is dense or sparse."""

    mean: Floats
    jacobian: Any

    def normal_matrix(self, weights: Floats) -> Floats:
        """J W Jᵀ, for one weight per channel."""
        product = (self.jacobian * weights) @ self.jacobian.T
        return product if isinstance(product, np.ndarray) else product.toarray()
