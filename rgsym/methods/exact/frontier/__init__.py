"""The frontier method: removing bits while keeping the joint state of the open checks."""
