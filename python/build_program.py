"""Builds the Rust program and puts it into the wheel.

`OPLZ_PROGRAM` names one that is built already, and `OPLZ_PROFILE` another Cargo profile than `release`.
"""

import json
import os
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class BuildProgram(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        program = Path(os.environ.get("OPLZ_PROGRAM") or self.cargo_build()).resolve(strict=True)
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        # An editable install imports the package from the checkout, and finds the program beside the other packages.
        build_data["force_include"][str(program)] = "oplz.libs/oplz"
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")

    def cargo_build(self) -> str:
        profile = os.environ.get("OPLZ_PROFILE", "release")
        command = ["cargo", "build", "--locked", "--profile", profile, "--message-format", "json-render-diagnostics"]
        # The build runs pip, which must not see the environment that pip has made for this build.
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        lines = subprocess.check_output(command, cwd=self.root, env=environment, text=True).splitlines()
        return str(next(message["executable"] for message in map(json.loads, lines) if message.get("executable")))
