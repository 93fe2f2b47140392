"""Every benchmark that needs no more than `make benchmark` installs, in the order of docs/performance.md."""

import subprocess
import sys
from pathlib import Path

from tables import parser

if __name__ == "__main__":
    short = parser(__doc__).parse_args().short
    options = {
        name: ["--short"] * short for name in ("members", "speed", "own_studies", "compiling", "workflow", "scale")
    }
    options |= {} if short else {"calibration": ["--all"]}
    folder = Path(__file__).parent
    codes = [subprocess.call([sys.executable, folder / f"{name}.py", *given]) for name, given in options.items()]
    sys.exit(int(any(codes)))
