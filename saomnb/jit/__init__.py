"""What the compiled code stands on.

functions    `kernel` and `inline`, and calls by address
records      the structures that Python hands to compiled code
lanes        vector arithmetic
random       random streams
cache        machine code on disk
interrupts   Ctrl+C during a compilation
internals    all that rests on numba's internals

The text of this package is part of every key in the cache: after any edit here, everything is compiled again.
"""
