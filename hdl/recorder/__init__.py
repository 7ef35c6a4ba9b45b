"""The loop recorder. `top.py` joins its parts, and `golden/recorder/` has its diagram and its models."""
