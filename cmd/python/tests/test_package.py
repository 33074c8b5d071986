"""Tests the installed package. `.ci/installation` runs it with nothing on the PATH."""

import os
import signal
import tempfile
import threading
import unittest
from pathlib import Path

import emtsim
import numpy as np

DIVIDER = """A divider
.param r=1 stop=10m
V1 a 0 1
R1 a b {r}
R2 b 0 1
.tran 10u {stop} 0 10u
.meas tran peak max v(b)
"""

CASE = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 50 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 99 -99 1 100 1 99 0];
mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1 -360 360];
"""


class Package(unittest.TestCase):
    def setUp(self):
        os.chdir(self.enterContext(tempfile.TemporaryDirectory()))
        self.addCleanup(os.chdir, os.sep)

    def test_cigre(self):
        result = emtsim.run(emtsim.example("cigre"), set={"fault_time": np.float64(0.05)}, output="c.parquet")
        self.assertAlmostEqual(result.data["idc_inv"][result.data["time"].between(0.9, 1)].mean(), 2000, delta=20)
        self.assertEqual((result.units["idc_inv"], result.events[0]["time"]), ("A", 1))
        self.assertEqual(emtsim.read("c.parquet").measures, result.measures)

    def test_analyses(self):
        self.assertEqual(list(emtsim.sweep(DIVIDER, {"r": np.array([1, 3])})["peak"]), [0.5, 0.25])
        self.assertAlmostEqual(emtsim.search(DIVIDER, {"r": "1:9"}, "peak > 0.2")["holds"][0], 4, delta=0.02)
        self.assertAlmostEqual(emtsim.scan(DIVIDER, at=["b", "0"], freq=[50]).data["z"][0], 0.5)
        self.assertAlmostEqual(emtsim.modes(DIVIDER + "C1 b 0 0.5\n").data["real"][0], -4, places=3)
        Path("two.m").write_text(CASE)
        buses = emtsim.flow(emtsim.import_case("two.m")).buses
        self.assertAlmostEqual(buses["angle"][1], -np.degrees(np.arcsin(0.1)) / 2, places=3)
        self.assertEqual(buses.attrs["units"]["angle"], "deg")

    def test_errors_and_warnings(self):
        Path("part.inc").write_text("R3 b 0 1\n")
        with self.assertRaises(emtsim.NetlistError) as caught:
            emtsim.run(emtsim.Netlist(DIVIDER + ".include part.inc\nR4 b 0 {oops}\n", "mine"))
        self.assertEqual((caught.exception.file, caught.exception.line, os.listdir()), ("mine", 9, ["part.inc"]))
        with self.assertWarnsRegex(emtsim.SimulationWarning, "late") as warned:
            emtsim.run(DIVIDER + ".meas tran late find v(b) at=1\n")
        self.assertEqual(warned.filename, __file__)
        with self.assertRaisesRegex(emtsim.Error, "diverges") as caught:
            emtsim.run("Wild\nC1 a 0 1u ic=1\nB1 0 a i={v(a)}\n.tran 100n 1m 0 100n uic\n")
        self.assertGreater(len(caught.exception.partial.data), 10)
        with self.assertRaisesRegex(emtsim.Error, "part.inc"):
            emtsim.read("part.inc")

    def test_an_interrupt_stops_the_run(self):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
        with self.assertRaises(KeyboardInterrupt):
            emtsim.run(DIVIDER, set={"stop": 5000})
        with self.assertRaises(ChildProcessError):
            os.wait()


if __name__ == "__main__":
    unittest.main()
