"""What `xlrel install` wrote into the extension: the worker's command, the functions, and shared names."""

import json
from pathlib import Path

_WRITTEN = json.loads(Path(__file__).with_name("settings.json").read_text(encoding="utf-8"))

COMMAND = _WRITTEN["command"]
SERVICE = _WRITTEN["service"]
MARK, PICTURE_NAME, OUTDATED_PREFIX, OUTDATED_COLOUR = _WRITTEN["result sheets"]
FUNCTIONS = {function["name"]: function for function in _WRITTEN["functions"]}
