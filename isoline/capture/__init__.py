"""Recording from a board: the live view, the heart rate, and the replay of a file through it."""
