"""The exact methods. Start at choice.py, which holds them and chooses among their engines."""
