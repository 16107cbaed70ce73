"""The search for better short codes.

`search` has the public function, and `specification` checks what was asked of it. A walk changes a
`draft` of the code step by step: `rewiring` moves edges, and `redundancy` exchanges redundant
checks. One of the `objectives` scores each draft, most often on erasure `patterns`. The `evaluator`
has the last word, by the methods behind `rgsym.curve`.
"""

from rgsym.design.search import design_code

__all__ = ["design_code"]
