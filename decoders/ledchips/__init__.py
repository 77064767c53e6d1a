"""The I/O-free core: frames, field tables, chip models and rules.

It also runs inside sigrok's embedded Python, which is 3.4 on Windows. `ledtrace install` lowers
the syntax, but not the library calls, and there a dict has no order.
"""
