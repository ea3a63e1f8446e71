"""`python -m glplugin`."""

from .cli import main

raise SystemExit(main())
