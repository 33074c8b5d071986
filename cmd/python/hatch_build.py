"""Puts the binary into the wheel. It is compiled from the clone, unless EMTSIM_BINARY names one."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PLATFORMS = {
    "linux/amd64": "manylinux2014_x86_64",
    "linux/arm64": "manylinux2014_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


class Binary(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        go = shutil.which("go")
        if go is None:
            raise RuntimeError("building emtsim from source needs Go on the PATH; a release's wheel does not")
        target = "/".join(subprocess.check_output([go, "env", "GOOS", "GOARCH"], text=True).split())
        name = "emtsim.exe" if target.startswith("windows") else "emtsim"
        self.folder = tempfile.TemporaryDirectory()
        binary = os.environ.get("EMTSIM_BINARY")
        if binary is None:
            binary = str(Path(self.folder.name, name))
            build = [go, "build", "-trimpath", "-ldflags=-s -w", "-o", binary, "./cmd/emtsim"]
            subprocess.run(build, cwd=Path(self.root).parents[1], env={**os.environ, "CGO_ENABLED": "0"}, check=True)
        elif (notices := Path(binary).with_name("THIRD-PARTY.txt")).exists():
            build_data["force_include"][str(notices)] = "emtsim/THIRD-PARTY.txt"
        build_data["force_include"][binary] = f"emtsim/bin/{name}"
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + PLATFORMS.get(target, "any")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()
