"""What has been released, and so must keep working."""

import json
from pathlib import Path

SURFACE = json.loads((Path(__file__).parents[1] / "public_surface.json").read_text("utf-8"))
