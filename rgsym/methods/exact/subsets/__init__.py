"""The subsets method: inclusion and exclusion over the checks that recover a bit."""
