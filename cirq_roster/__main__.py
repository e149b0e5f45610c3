import sys

from cirq_roster.cli import main

if __name__ == "__main__":
    sys.exit(main())
