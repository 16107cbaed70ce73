"""The exact methods. Start at choice.py, which holds them, and go on to route.py."""
