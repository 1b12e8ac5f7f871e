"""Using an operation as its panel does."""

from peakvis.processing.operations import OPERATIONS


def applied(name, spectrum, output, bounds=None, **changes):
    """The product of one output, with the default for every option not in `changes`."""
    operation = OPERATIONS[name]
    run = operation.run(spectrum, operation.defaults(spectrum) | changes, bounds)
    return run.product(next(item for item in operation.outputs if item.name == output))
