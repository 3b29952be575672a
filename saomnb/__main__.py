"""`python -m saomnb` is the `saomnb` command."""

from saomnb.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
