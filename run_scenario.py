"""`python run_scenario.py ARGS` is `mplsemu run ARGS`."""

import sys

from emulator.cli import main

if __name__ == "__main__":
    sys.argv.insert(1, "run")
    main()
