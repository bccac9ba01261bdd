"""`python -m trimloss` is the `trimloss` command."""

from trimloss.cli import main

main()
