"""The wheel's version, from the release's name."""

import os
import re

_release = os.environ.get("EMTSIM_RELEASE", "")
_numbers = re.fullmatch(r"v?(\d+(?:\.\d+)*)", _release)
__version__ = _numbers[1] if _numbers else "0+" + (re.sub(r"[^A-Za-z0-9]+", ".", _release).strip(".") or "source")
