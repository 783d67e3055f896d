"""`python -m oplz` is the `oplz` command."""

from ._program import main

main()
