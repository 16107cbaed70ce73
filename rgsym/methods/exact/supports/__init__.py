"""The supports method: a sum over the sets of checks that peeling leaves stuck."""
