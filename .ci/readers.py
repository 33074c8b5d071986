"""Check that pandas, polars, DuckDB and comtrade read what emtsim writes.

usage: readers.py, with emtsim on the PATH
"""

import json
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import comtrade
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow.parquet as pq

DOCS = Path(__file__).parent.parent / "docs"
NETLIST = """=SUM(1,2) "divider" <b>
.param r=3
V1 p 0 SIN(0 100k 50)
R1 p n 1
R2 n 0 {r}
X1 p fault at=10m ron=1k
.tran 10u 1
.save v(p,n) i(R1) v(n)
.meas tran peak max v(n)
.meas tran reached when v(n)=60k
"""
NAMES = ["time", "v(p,n)", "i(r1)", "v(n)"]
UNITS = ["s", "V", "A", "V"]
TIME = np.arange(100_001) * 1e-5
SOURCE = 1e5 * np.sin(2 * np.pi * 50 * TIME)
SAMPLES = np.column_stack([TIME, SOURCE / 4, SOURCE / 4, SOURCE * 3 / 4])
SMOOTH = np.delete(np.arange(len(TIME)), [1, 1001])  # the row after the start or an event is extrapolated


class Readers(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (self.folder / "a.cir").write_text(NETLIST)

    def emtsim(self, command: str, output: str, *flags: str) -> Path:
        subprocess.run(
            ["emtsim", command, "a.cir", "-o", output, *flags], cwd=self.folder, check=True, capture_output=True
        )
        return self.folder / output

    def test_parquet(self) -> None:
        path = self.emtsim("run", "a.parquet")
        frame = pd.read_parquet(path)
        np.testing.assert_allclose(frame.to_numpy()[SMOOTH], SAMPLES[SMOOTH], rtol=0, atol=1e-4)
        for other in frame, pl.read_parquet(path).to_pandas(), duckdb.read_parquet(str(path)).df():
            self.assertEqual(list(other.columns), NAMES)
            np.testing.assert_array_equal(other.to_numpy(), frame.to_numpy())
        self.assertTrue(all(field.type == "double" and not field.nullable for field in pq.read_schema(path)))

    def test_metadata(self) -> None:
        about = json.loads(pq.read_metadata(self.emtsim("run", "a.parquet", "--set", "r=2")).metadata[b"emtsim"])
        self.assertEqual((about["format"], about["complete"], about["overrides"]), (1, True, {"r": 2}))
        self.assertEqual(about["units"], dict(zip(NAMES, UNITS, strict=True)))
        self.assertEqual((about["netlist"], about["events"][0]["time"]), (NETLIST, 0.01))

    def test_csv_keeps_every_digit(self) -> None:
        text = pd.read_csv(self.emtsim("run", "a.csv"))
        pd.testing.assert_frame_equal(text, pd.read_parquet(self.emtsim("run", "a.parquet")), check_exact=True)

    def test_comtrade(self) -> None:
        record = comtrade.load(str(self.emtsim("run", "a.cfg")), use_double_precision=True)
        self.assertEqual((record.rev_year, record.frequency), ("2013", 50))
        self.assertEqual(record.station_name, '\'=SUM(1;2) "divider" <b>')
        self.assertEqual(record.analog_channel_ids, ["v(p;n)", "i(r1)", "v(n)"])
        self.assertEqual([channel.uu for channel in record.cfg.analog_channels], UNITS[1:])
        self.assertAlmostEqual(record.trigger_time, 0.01)
        np.testing.assert_allclose(record.time, TIME, rtol=1e-12)
        exact = pd.read_parquet(self.emtsim("run", "a.parquet")).to_numpy()
        np.testing.assert_array_equal(np.transpose(record.analog), exact[:, 1:].astype(np.float32))

    def test_python_in_the_manual(self) -> None:
        pages = "".join((DOCS / page).read_text(encoding="utf-8") for page in ("tutorial.md", "results.md", "modes.md"))
        for language, code in re.findall(r"```(\w+)\n(.*?)```", pages, re.DOTALL):
            if language == "spice":
                (self.folder / "link.txt").write_text(code)
            elif shell := {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}.get(language):
                call = subprocess.run([*shell, code], cwd=self.folder, capture_output=True, text=True)
                self.assertEqual(call.returncode, 0, code + call.stderr)

    def test_summary(self) -> None:
        path = self.emtsim("sweep", "out", "--vary", "r=1,3") / "summary.parquet"
        for frame in pd.read_parquet(path), pl.read_parquet(path).to_pandas(), duckdb.read_parquet(str(path)).df():
            columns = ["case", "r", "status", "error", "warning", "peak", "reached", "step_check"]
            self.assertEqual(list(frame.columns), columns)
            self.assertEqual(list(frame["status"]), ["ok", "ok"])
            self.assertEqual(list(frame["reached"].isna()), [True, False])
            np.testing.assert_allclose(frame["peak"], [50e3, 75e3])


if __name__ == "__main__":
    unittest.main()
