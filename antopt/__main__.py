"""`python -m antopt` is the antopt command."""

from antopt.cli.app import main

if __name__ == "__main__":
    main()
