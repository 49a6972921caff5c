"""The files and records that every package shares. Users get them from ``dlo_model``.

Each module and subpackage here is an interface. What lies below those is internal.
"""
