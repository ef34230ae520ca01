"""The biocatalyst grid by SciPy's solve_bvp, with its singular term and exact Jacobians.

Usage: solve_bvp.py TOL K,K,... PHI2,PHI2,...
Prints the seconds spent, then u'(1) for each point with phi2 varying fastest.
"""
import sys
import time

import numpy as np
from scipy.integrate import solve_bvp

SINGULAR_TERM = np.array([[0.0, 0.0], [0.0, -2.0]])
BOUNDARY_JACOBIANS = np.array([[0.0, 1.0], [0.0, 0.0]]), np.array([[0.0, 0.0], [1.0, 0.0]])
MAX_NODES = 100_000


def solve(phi2, K, x, y, tol):
    def slopes(_, y):
        return np.vstack((y[1], 9 * phi2 * y[0] / (1 + K * y[0])))

    def jacobian(x, y):
        result = np.zeros((2, 2, x.size))
        result[0, 1] = 1
        result[1, 0] = 9 * phi2 / (1 + K * y[0]) ** 2
        return result

    return solve_bvp(slopes, lambda a, b: np.array([a[1], b[0] - 1]), x, y, S=SINGULAR_TERM, fun_jac=jacobian,
                     bc_jac=lambda a, b: BOUNDARY_JACOBIANS, tol=tol, max_nodes=MAX_NODES)


def main():
    tol = float(sys.argv[1])
    Ks, phi2s = ([float(word) for word in axis.split(",")] for axis in sys.argv[2:4])
    started = time.perf_counter()
    row_start = np.linspace(0, 1, 11), np.vstack((np.ones(11), np.zeros(11)))
    surface_slopes = []
    for K in Ks:
        x, y = row_start
        for phi2 in phi2s:
            # solve_bvp only adds nodes. Every second one of the neighbour's keeps the mesh from piling up.
            kept = np.r_[0:x.size - 1:2, x.size - 1]
            solution = solve(phi2, K, x[kept], y[:, kept], tol)
            surface_slopes.append(solution.y[1, -1])
            x, y = solution.x, solution.y
            if phi2 == phi2s[0]:
                row_start = x, y
    print(time.perf_counter() - started, *surface_slopes)


main()
