"""`python -m tui` is `hammer-tui`."""

from tui.cli.main import main

if __name__ == "__main__":
    main()
