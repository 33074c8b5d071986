"""An electromagnetic-transient simulator for HVDC systems.

Each function is the command of its name. A netlist is a path or a `Netlist`, `set` overrides its
parameters, and any other keyword is a flag: `dt="auto"`, `no_step_check=True`, `allow_library=[path]`.
"""

from ._analyses import Flow, Modes, Scan, flow, modes, scan, search, sweep
from ._command import Error, Netlist, NetlistError, SimulationWarning
from ._runs import Result, example, import_case, read, run

__all__ = [
    "Error",
    "Flow",
    "Modes",
    "Netlist",
    "NetlistError",
    "Result",
    "Scan",
    "SimulationWarning",
    "example",
    "flow",
    "import_case",
    "modes",
    "read",
    "run",
    "scan",
    "search",
    "sweep",
]
