"""Run one peer simulator on one case, and print its time and its samples as JSON.

usage: peers.py CASE SETTING TIME...

The time is that of the simulation alone, and the best of a few runs.
"""

import json
import math
import sys
import time
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import numpy as np

Samples = list[list[float]]
RUNS = 3


def best(run: Callable[[], Any]) -> tuple[float, Any]:
    seconds, result = math.inf, None
    for _ in range(RUNS):
        del result  # a fine run's result is large
        start = time.perf_counter()
        result = run()
        seconds = min(seconds, time.perf_counter() - start)
    return seconds, result


def pwm_schedule(pulsim: Any) -> Any:
    """The exact edges of pwm-inverter over one period, which Pulsim follows with no call into Python."""
    period, halves = 0.02, 78

    def above(t: float, leg: int) -> bool:
        carrier = 1 - 2 * abs(t / period * halves % 2 - 1)
        return 0.85 * math.sin(2 * math.pi * (t / period - leg / 3)) > carrier

    edges = [period]
    for half in range(halves):
        for leg in range(3):
            low, high = half * period / halves, (half + 1) * period / halves
            for _ in range(50):
                middle = (low + high) / 2
                low, high = (middle, high) if above(middle, leg) == (half % 2 == 0) else (low, middle)
            edges.append(low)
    edges.sort()
    masks = []
    for start, end in zip([0.0, *edges], edges, strict=False):
        mask = pulsim.SwitchStateMask(6)
        for leg in range(3):
            mask.set(2 * leg + (not above((start + end) / 2, leg)), True)
        masks.append(mask)
    return pulsim.NativeMultiMaskPwm(period, [edge / period for edge in edges], masks)


def run_pulsim(times: list[float], **settings: Any) -> tuple[float, Samples]:
    """pwm-inverter without its diodes, which never change the result and would only slow Pulsim."""
    import pulsim

    circuit = pulsim.CircuitBuilder()
    circuit.add_voltage_source("vp", "p", "gnd", 200e3)
    circuit.add_voltage_source("vn", "gnd", "n", 200e3)
    for phase in "abc":
        circuit.add_switch(f"s1{phase}", "p", f"x{phase}", 100, 1e-7)
        circuit.add_switch(f"s2{phase}", f"x{phase}", "n", 100, 1e-7)
        circuit.add_inductor(f"l{phase}", f"x{phase}", phase, 70e-3)
        circuit.add_capacitor(f"c{phase}", phase, "s", 3e-6)
        circuit.add_resistor(f"r{phase}", phase, "s", 180)
    circuit.add_resistor("rs", "s", "gnd", 10e3)
    schedule = pwm_schedule(pulsim)
    seconds, result = best(lambda: pulsim.simulate(circuit, 1.0, switch_fn=schedule, **settings))
    states = np.asarray(result.states)
    if settings["engine"] == "dsed":
        # Its states are the capacitors' voltages, reversed, and then the inductors' currents.
        signals = [states[:, 3], -states[:, 0]]
    else:
        signals = [result.i("la"), np.asarray(result.v("a")) - np.asarray(result.v("s"))]
    return seconds, [np.interp(times, result.times, signal).tolist() for signal in signals]


def run_dpsim(times: list[float], step: float) -> tuple[float, Samples]:
    """The ladder of peers.go, from rest. Nothing is logged while it is timed."""
    import dpsimpy

    def build() -> tuple[Any, Any]:
        emt, ground = dpsimpy.emt, dpsimpy.emt.SimNode.gnd
        nodes = [emt.SimNode("n0")]
        parts: list[Any] = []

        def add(kind: Any, ends: list[Any], *values: Any) -> None:
            part = kind(f"e{len(parts)}", dpsimpy.LogLevel.off)
            part.set_parameters(*values)
            part.connect(ends)
            parts.append(part)

        add(emt.ph1.VoltageSource, [ground, nodes[0]], complex(0, -10e3), 50)
        for k in range(1, 31):
            start, middle, end = nodes[-1], emt.SimNode(f"m{k}"), emt.SimNode(f"n{k}")
            nodes += [middle, end]
            add(emt.ph1.Resistor, [start, middle], 0.1)
            add(emt.ph1.Inductor, [middle, end], 1e-3)
            add(emt.ph1.Capacitor, [end, ground], 1e-6)
            add(emt.ph1.Resistor, [end, ground], 3e3)
        sim = dpsimpy.Simulation("ladder", dpsimpy.LogLevel.off)
        sim.set_system(dpsimpy.SystemTopology(50, nodes, parts))
        sim.set_domain(dpsimpy.Domain.EMT)
        sim.set_direct_solver_implementation(dpsimpy.DirectLinearSolverImpl.KLU)
        sim.set_time_step(step)
        sim.set_final_time(1.0)
        return sim, nodes[-1]

    simulations = [build()[0] for _ in range(RUNS)]
    seconds, _ = best(lambda: simulations.pop().run())
    sim, end = build()
    sim.start()
    voltage = [0.0]
    for _ in range(round(max(times) / step)):
        sim.next()
        voltage.append(float(np.asarray(end.attr("v").get()).flat[0]))
    return seconds, [[voltage[round(t / step)] for t in times]]


def main(case: str, setting: float, times: list[float]) -> None:
    if case == "dpsim":
        seconds, samples = run_dpsim(times, setting)
    elif case == "pulsim-fixed":
        seconds, samples = run_pulsim(times, engine="pwl", dt=setting)
    else:  # of its integrators, RK45 meets the tolerance soonest
        seconds, samples = run_pulsim(times, engine="dsed", integrator="rk45", dt=setting, rtol=1e-3)
    print(json.dumps({"version": version(case.partition("-")[0]), "seconds": seconds, "samples": samples}))


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), [float(word) for word in sys.argv[3:]])
