"""The kernels of the filters. A method hands its kernel the `Arrays` of one block.

arrays            what a kernel is handed
solve, cholesky   plain HP: unbroken series that share one lambda
kalman            HP with bridged gaps, a lambda for each series, or a stored state
driver            runs any other kernel on groups of eight series
gains             HP as a step within such a kernel
diagnosing        the tests for seasons and for outliers
autoregression    the fits within `beveridge_nelson`
dating            turning points, their phases and concordance
denton            interpolation for `align`
the rest          a kernel for each method, and `statistics` for those of the studies
"""
