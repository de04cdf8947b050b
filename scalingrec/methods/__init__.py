"""From a black box's values to its rational functions. docs/method.md explains each step.

The steps, in order, are the folders `survey`, `factors`, `interpolation` and `lift`, and all get
their values through `probing`. `attempt` takes them once, and `run` repeats that after bad luck.
The four steps of the scaling paper are in `interpolation.scaling`.
"""
