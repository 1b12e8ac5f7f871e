"""Running an iteration, with progress and a view of the unfinished result."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from ..arrays import Floats
from ..progress import glimpse, stage

Result = TypeVar("Result")


@dataclass(frozen=True)
class Iteration:
    """Work yet to be done. Each of `count` steps gives the solution, and may overwrite the last."""

    steps: Iterator[Floats]
    count: int
    finish: Callable[[Floats], Floats]
    """Makes a new array of counts from a solution."""

    def then(self, more: Callable[[Floats], Floats]) -> "Iteration":
        return replace(self, finish=lambda solution: more(self.finish(solution)))

    def run(self, wrap: Callable[[Floats], Result]) -> Result:
        """Take all steps. `wrap` turns counts into what the caller returns, for glimpses too."""

        def result(solution: Floats) -> Result:
            return wrap(self.finish(solution))

        for done in range(self.count):
            with stage(done / self.count, (done + 1) / self.count):
                solution = next(self.steps)
            if done + 1 < self.count:
                glimpse(partial(result, solution))
        return result(solution)
