"""`python -m systems` is the linkblocks command."""

from systems.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
