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
        jacobian = self.jacobian
        if isinstance(jacobian, np.ndarray):
            return (jacobian * weights) @ jacobian.T

        # Shared parameters reach most channels, and a sparse product would be slow for them.
        jacobian = jacobian.tocsr()
        wide = np.diff(jacobian.indptr) > jacobian.shape[1] // 2
        narrow, shared = np.flatnonzero(~wide), np.flatnonzero(wide)
        local = jacobian[narrow]
        weighted = local.copy()
        weighted.data *= weights[local.indices]
        product = (weighted @ local.T).tocoo()
        normal = np.zeros((wide.size, wide.size))
        normal[narrow[product.row], narrow[product.col]] = product.data
        for index, row in zip(shared, jacobian[shared].toarray(), strict=True):
            normal[index] = normal[:, index] = jacobian @ (weights * row)
        return normal
