"""The parts of a 1D spectrum that hold peaks, and the background that adapts to them.

After M. Morháč, Nucl. Instr. and Meth. A 600 (2009) 478, whose equation numbers are used here.
"""
