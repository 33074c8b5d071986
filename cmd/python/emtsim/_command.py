"""Calls the binary, and turns what it says into errors and warnings."""

import inspect
import os
import re
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

BINARY = Path(__file__).with_name("bin") / ("emtsim.exe" if sys.platform == "win32" else "emtsim")


@dataclass(frozen=True, repr=False)
class Netlist:
    """The text of a netlist. Its includes are found in the current folder."""

    text: str
    name: str = "netlist"

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<Netlist {self.name}, {len(self.text.splitlines())} lines>"


Source = Netlist | str | os.PathLike[str]
Values = Mapping[str, float | str]


class Error(RuntimeError):
    """A call, a file or a run that failed. `partial` is the `Result` that a run had reached, if any."""

    partial: object = None


class NetlistError(Error):
    """A wrong netlist, with the place of its first fault."""

    def __init__(self, message: str, file: str = "", line: int = 0) -> None:
        super().__init__(message)
        self.file, self.line = file, line


class SimulationWarning(UserWarning):
    """A warning of emtsim's, such as that the step is too long."""


def flags(options: Mapping[str, object]) -> list[str]:
    """Write keywords as flags. A list repeats its flag, and a mapping gives name=value."""
    words: list[str] = []
    for key, value in options.items():
        flag = "--" + key.rstrip("_").replace("_", "-")
        if value is True:
            words.append(flag)
        elif isinstance(value, Mapping):
            words += [f"{flag}={name}={joined(item)}" for name, item in value.items()]
        elif isinstance(value, Iterable) and not isinstance(value, str):
            words += [f"{flag}={item}" for item in value]
        elif value is not None and value is not False:
            words.append(f"{flag}={value}")
    return words


def joined(value: object) -> str:
    """Write one value, or several with commas."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ",".join(joined(item) for item in value)
    return str(int(value) if isinstance(value, bool) else value)


@contextmanager
def on_disk(netlist: Source) -> Iterator[tuple[str, str]]:
    """Give a path that holds the netlist, and what messages should call it."""
    if isinstance(netlist, str) and "\n" in netlist:
        netlist = Netlist(netlist)
    if not isinstance(netlist, Netlist):
        yield os.fspath(netlist), os.fspath(netlist)
        return
    # Includes and libraries are found beside the file.
    reaches_out = re.search(r"(?im)^\s*\.(inc|lib)|\bfile\s*=", netlist.text)
    with tempfile.NamedTemporaryFile(
        prefix=".emtsim-", suffix=".txt", dir="." if reaches_out else None, delete=False
    ) as file:
        file.write(netlist.text.encode())
    try:
        yield file.name, netlist.name
    finally:
        os.unlink(file.name)


def call(command: str, netlist: Source | None, options: Mapping[str, object], *arguments: str) -> str:
    """Run a command, and return its standard output."""
    with on_disk("" if netlist is None else netlist) as (path, name):
        words = [str(BINARY), command, *flags(options), "--", *([path] if path else []), *arguments]
        with subprocess.Popen(
            words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8", errors="replace"
        ) as process:
            try:
                out, log = process.communicate()
            except KeyboardInterrupt:
                stop(process)
                raise
    messages = re.findall(r"(?m)^\S.*(?:\n\t.*)*", log.replace(path, name) if path else log)
    for message in messages:
        if re.search(r"(^|: )warning: ", message):
            warnings.warn(
                message.removeprefix("emtsim: ").replace("warning: ", "", 1), SimulationWarning, stacklevel=depth()
            )
    if process.returncode != 0:
        raise failure(process.returncode, [m for m in messages if not re.search(r"(^|: )(warning|note): ", m)])
    return out


def stop(process: subprocess.Popen[str]) -> None:
    """Let the command keep what it has, and then insist."""
    process.send_signal(signal.SIGTERM)
    try:
        process.communicate(timeout=5)
    except (subprocess.TimeoutExpired, KeyboardInterrupt):
        process.kill()


def depth() -> int:
    """Return the stack level of the first caller outside the package."""
    files = [Path(frame.filename).parent for frame in inspect.stack(0)]
    return next((k for k, folder in enumerate(files) if folder != Path(__file__).parent), 1)


def failure(status: int, messages: list[str]) -> Error:
    text = "\n".join(message.removeprefix("emtsim: ") for message in messages) or f"emtsim ended with status {status}"
    place = re.match(r"(.+?):(\d+): ", text)
    return NetlistError(text, place[1], int(place[2])) if status == 2 and place else Error(text)


def main() -> None:
    """Be the command `emtsim`."""
    if sys.platform == "win32":
        sys.exit(subprocess.call([str(BINARY), *sys.argv[1:]]))
    os.execv(BINARY, [str(BINARY), *sys.argv[1:]])
