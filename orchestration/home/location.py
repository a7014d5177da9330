"""Where the home is, if no command names it."""

from pathlib import Path

HOME_VARIABLE = "FLOWRECON_HOME"
DEFAULT_HOME = Path("flowrecon-home")
