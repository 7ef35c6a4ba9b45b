"""The bench of each sample source, in a file that has the name of the source's own in `golden/frontend/sources/`.

Each has the class `Bench`, a `base.SourceBench`. A file may also have `CHECKS`, for the source's own kinds of design.
"""
