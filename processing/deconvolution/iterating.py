"""Running an iteration, with progress and a view of the unfinished result."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from ..core.arrays import Floats
from ..core.progress import offer, report, stage

Result = TypeVar("Result")
Steps = Generator[Floats, None, None]


@dataclass(frozen=True)
class Iteration:
    """Work yet to be done. Each of `count` steps gives the solution, and may overwrite the last."""

    steps: Steps
    count: int
    finish: Callable[[Floats], Floats]
    """Makes a new array of counts from a solution."""

    def then(self, more: Callable[[Floats], Floats]) -> "Iteration":
        return replace(self, finish=lambda solution: more(self.finish(solution)))

    def run(self, wrap: Callable[[Floats], Result]) -> Result:
        """Take all steps. `wrap` turns counts into what the caller returns, finished or not."""

        def result(solution: Floats) -> Result:
            return wrap(self.finish(solution))

        # Steps share a stage, since entering one takes a twentieth as long as a step in 1D.
        batch = max(self.count // 100, 1)
        for first in range(0, self.count, batch):
            stop = min(first + batch, self.count)
            with stage(first / self.count, stop / self.count):
                for done in range(first + 1, stop + 1):
                    report(0)
                    solution = next(self.steps)
                    if done < self.count:
                        offer(partial(result, solution))
        self.steps.close()  # which frees their working arrays
        return result(solution)
