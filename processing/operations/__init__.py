"""Each algorithm, declared once for its form, menu entry, recipe step and history line.

`operation` and `options` say what a declaration is, `catalog` lists them all, and `applying` runs
one by its name. Each other module declares one `family`.
"""

from .catalog import OPERATIONS, caution_for, describe
