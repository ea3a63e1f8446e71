from . import solve
