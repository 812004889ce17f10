"""The film/web case in FiPy, written for speed as an experienced user would.

It has Heatline's graded cells and its mean of D between neighbours, second-order steps that are
short after each change of zone, and coefficients from numpy rather than FiPy's slower lazy
variables. The solvent's equation is linearised by Newton's method about values extrapolated in
time, so that one sweep of each equation keeps second order.
"""

import fipy
import numpy as np
from scipy.optimize import brentq

L, PHI0, T0, CHI, K = 150e-6, 0.75, 298.15, 0.39, 0.15
RHO_S, RHO_P, LATENT, C_S, C_P, KM_OVER_H = 867.0, 1180.0, 3.8e5, 1.5606e6, 1.77e6, 1.5e-8
WEB, C_WEB, WEB_CELLS = 36e-6, 1.725e6, 4
ZONES = ((20.0, 333.15, 25.0, 500.0), (20.0, 363.15, 50.0, 300.0), (20.0, 393.15, 80.0, 0.0))
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)


def bubble_pressure(v, T):
    phi = v / (1 + v)
    return phi * np.exp(1 - phi + CHI * (1 - phi) ** 2) * 10 ** (9.07954 - 1344.8 / (T - 53.668))


def diffusivity(v, T):
    """D (1 - φ)²."""
    phi = v / (1 + v)
    w = RHO_S * phi / (RHO_S * phi + RHO_P * (1 - phi))
    needed = w * 0.917e-3 + (1 - w) * 0.82 * 0.728e-3
    free = w * 1.45e-6 * (T - 86.32) + (1 - w) * 4.33e-7 * (T - 258.2)
    return 4.82e-8 * np.exp(-needed / free) * (1 - phi) ** 4 * (1 - 2 * CHI * phi)


def mean_diffusivity(one, other, T):
    v = np.multiply.outer(1 - _POINTS, one / 2) + np.multiply.outer(1 + _POINTS, other / 2)
    return _WEIGHTS / 2 @ diffusivity(v, T)


def evaporation(v, T, gap, km, p_air):
    """J and dJ/dv, from the surface value at which diffusion from the top cell feeds the air."""

    def excess(surface):
        supplied = RHO_S * mean_diffusivity(surface, v, T) * (v - surface) / gap
        return supplied - km * (bubble_pressure(surface, T) - p_air)

    surface = brentq(excess, 0.0, v + 1, rtol=1e-8)
    pressure = bubble_pressure(surface, T)
    air = km * (bubble_pressure(surface + 1e-7, T) - pressure) / 1e-7
    inner, outer = (RHO_S * diffusivity(value, T) / gap for value in (v, surface))
    return km * (pressure - p_air), inner * air / (air + outer)


def dry(cells, steps, sweeps=1, stretch=1.25):
    """solvent_left at the end of each zone, and the highest bubble pressure.

    `steps` is the count in each zone; they end at (i / steps) ** stretch of its duration.
    """
    dz = np.geomspace(20, 1, cells)
    dz *= L * (1 - PHI0) / dz.sum()
    widths = np.concatenate([np.full(WEB_CELLS, WEB / WEB_CELLS), dz])
    film, stack, v0 = fipy.Grid1D(dx=dz), fipy.Grid1D(dx=widths), PHI0 / (1 - PHI0)
    gaps = (dz[:-1] + dz[1:]) / 2
    change = fipy.CellVariable(mesh=film, value=0.0, hasOld=True)
    T = fipy.CellVariable(mesh=stack, value=T0, hasOld=True)
    D, k = fipy.FaceVariable(mesh=film, value=0.0), fipy.FaceVariable(mesh=stack, value=K)
    drift = fipy.FaceVariable(mesh=film, rank=1, value=0.0)
    drain, inflow = (fipy.CellVariable(mesh=film, value=0.0) for _ in range(2))
    C, loss, gain = (fipy.CellVariable(mesh=stack, value=0.0) for _ in range(3))
    solvent = fipy.TransientTerm() + fipy.CentralDifferenceConvectionTerm(drift) == (
        fipy.DiffusionTerm(D) - fipy.ImplicitSourceTerm(drain) + inflow
    )
    heat = fipy.TransientTerm(C) == fipy.DiffusionTerm(k) - fipy.ImplicitSourceTerm(loss) + gain
    solver = fipy.LinearLUSolver(tolerance=1e-12)

    def solve_solvent(guess, old, T_film, km, p_air, dt):
        """One Newton update from the guess. Lagging D instead makes the skin oscillate."""
        lower, upper, T_face = guess[:-1], guess[1:], (T_film[:-1] + T_film[1:]) / 2
        D_lower, D_upper = diffusivity(lower, T_face), diffusivity(upper, T_face)
        D.value = np.pad((D_lower * dz[:-1] + D_upper * dz[1:]) / (2 * gaps), 1)
        drift.value = np.pad((D_lower - D_upper) / gaps, 1)[None]
        J, slope = evaporation(guess[-1], T_film[-1], dz[-1] / 2, km, p_air)
        flux = mean_diffusivity(lower, upper, T_face) * (lower - upper) / gaps
        inflow.value = -np.diff([0.0, *flux, J / RHO_S]) / dz
        drain.value = np.append(np.zeros(cells - 1), slope / (RHO_S * dz[-1]))
        change.value, change.old.value = 0.0, old - guess
        solvent.solve(change, dt=dt, solver=solver)
        return guess + change.value, J + slope * change.value[-1]

    def solve_heat(v, J, T_air, h, dt):
        resistance = widths / 2 / K * np.append(np.ones(WEB_CELLS), 1 + v)
        k.value = np.pad((widths[:-1] + widths[1:]) / 2 / (resistance[:-1] + resistance[1:]), 1)
        C.value = np.append(np.full(WEB_CELLS, C_WEB), C_P + C_S * v)
        exchange = np.zeros(len(widths))
        exchange[[0, -1]] = h / (1 + h * resistance[[0, -1]]) / widths[[0, -1]]
        loss.value = exchange
        gain.value = exchange * np.append(np.full(len(widths) - 1, T_air), T_air - LATENT * J / h)
        heat.solve(T, dt=dt, solver=solver)

    v, left, peak = np.full(cells, v0), [], 0.0
    for duration, T_air, h, p_air in ZONES:
        v_before, T_before, last_dt = v, T.value.copy(), np.inf  # starts with backward Euler
        for dt in np.diff(duration * np.linspace(0, 1, steps + 1) ** stretch):
            v_now, T_now, r = v, T.value.copy(), dt / last_dt
            # A BDF2 step is a shorter backward Euler step from a blend of the last two values.
            blend, effective = r**2 / (1 + 2 * r), dt * (1 + r) / (1 + 2 * r)
            v_old, T.old.value = v + blend * (v - v_before), T_now + blend * (T_now - T_before)
            v, T.value = v * (v / v_before) ** r, T_now + r * (T_now - T_before)
            for _ in range(sweeps):
                v, J = solve_solvent(v, v_old, T.value[WEB_CELLS:], KM_OVER_H * h, p_air, effective)
                solve_heat(v, J, T_air, h, effective)
            v_before, T_before, last_dt = v_now, T_now, dt
            peak = max(peak, bubble_pressure(v, T.value[WEB_CELLS:]).max())
        left.append(float(v @ dz / (v0 * dz.sum())))
    return [*left, float(peak)]
