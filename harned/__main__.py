"""Makes `python -m harned` the same as the `harned` command."""

from harned.cli import main

main()
