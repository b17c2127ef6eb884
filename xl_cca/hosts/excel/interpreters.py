"""The Pythons that Excel cannot use. The installer reads this before any package is installed."""

import sys
import sysconfig
from dataclasses import dataclass

_CURE = "Install the Windows installer (64-bit) from python.org, and run install.cmd again."


@dataclass(frozen=True)
class Interpreter:
    build: str
    """Such as win-amd64."""
    origin: str
    """The folder of the Python that an environment was made from."""

    @classmethod
    def this_one(cls) -> "Interpreter":
        return cls(sysconfig.get_platform(), sys.base_prefix)

    @property
    def objection(self) -> str:
        """Why Excel cannot use it, and the cure. Empty if it can."""
        if not self.build.startswith("win"):
            return ""
        if self.build == "win-arm64":
            return (
                "This Python is for ARM64, for which xlwings has no DLL. The x64 one runs on ARM "
                f"computers too. {_CURE}"
            )
        if self.build != "win-amd64":
            return f"This Python is 32-bit, for which SciPy is not built. {_CURE}"
        if "\\windowsapps\\" in self.origin.casefold():
            return (
                "This Python comes from the Microsoft Store, and Windows hides the files that it "
                f"writes under AppData from Excel. {_CURE}"
            )
        return ""
