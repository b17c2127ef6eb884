"""`python -m xl_cca` is the `xl-cca` command."""

from xl_cca.cli import main

main()
