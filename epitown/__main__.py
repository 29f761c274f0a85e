"""`python -m epitown` is the `epitown` command."""

from epitown.cli import main

if __name__ == "__main__":
    main()
