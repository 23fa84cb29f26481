"""`python -m dogfish_core` is the `dogfish` command."""

from dogfish_core.pipeline.cli import main

main()
