"""The standard ways to say how noisy a channel is. Any channel may list these among its axes."""

from rgsym.results.channel import Axis

X = Axis(
    name="x",
    meaning="erasure probability",
    least="0",
    most="1",
    spellings=(
        *("x", "ep", "eps", "epsilon", "\N{GREEK SMALL LETTER EPSILON}"),
        *("erasure", "erasureprobability", "erasureprob", "erasurerate", "perasure"),
    ),
)
"""The probability that a bit is erased."""

P = Axis(
    name="p",
    meaning="crossover probability",
    least="0",
    most="1",
    spellings=(
        *("p", "crossover", "crossoverprobability", "crossoverprob"),
        *("flipprobability", "flipprob", "pflip", "rber", "rawber"),
    ),
)
"""The probability that a bit is flipped."""

SIGMA = Axis(
    name="sigma",
    latex=r"\sigma",
    meaning="noise",
    least="1e-6",
    most="1e6",
    spellings=("sigma", "\N{GREEK SMALL LETTER SIGMA}"),
)
"""The deviation of the noise that is added to a symbol whose mean energy is 1."""


def _ratio(energy: str) -> Axis:
    return Axis(
        name=f"e{energy}n0",
        text=f"E{energy}/N0",
        latex=f"E_{energy}/N_0",
        unit="dB",
        least="-100",
        most="100",
        spellings=tuple(f"e{energy}{rest}" for rest in ("n0", "no", "n0db", "nodb")),
    )


EBN0 = _ratio("b")
"""The SNR of an information bit, in dB. For a code of rate R, sigma^2 = 1 / (2 R Eb/N0)."""

ESN0 = _ratio("s")
"""The SNR of a sent bit, in dB: sigma^2 = 1 / (2 Es/N0). Only files of results use it."""
