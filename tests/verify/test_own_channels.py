"""A user's channel decides what the results are held to. Expected rates are in closed form."""

import io

import numpy as np
import pytest

import rgsym
from rgsym.channels import EBN0, SIGMA, Axis, Channel
from rgsym.decoders import MinSum

FRAMES = 4_000


class Rayleigh(Channel):
    axes, outputs = (SIGMA, EBN0), ("llrs", "bits")
    symmetric = memoryless = True

    def send(self, words, noise, rng):
        gain = rng.rayleigh(0.5**0.5, np.shape(words))
        received = gain * (1 - 2 * words) + noise * rng.standard_normal(gain.shape)
        return 2 * gain * received / noise**2


class Z(Channel):
    axes, outputs = (Axis(name="q", least="0", most="1"),), ("bits", "llrs")
    symmetric = False

    def send(self, words, noise, rng):
        return words * (rng.random(np.shape(words)) >= noise)

    def convert(self, received, noise):
        return np.where(received, -np.inf, -np.log(noise))


def counted(axis, values, rates):
    return {axis: values, "frames": FRAMES, "frame errors": np.round(FRAMES * rates).astype(int)}


def with_two_branches(ebn0):
    """The repetition code of two bits is maximal-ratio combining of two faded branches."""
    snr = 10 ** (np.array(ebn0) / 10) / 2
    mu = np.sqrt(snr / (1 + snr))
    return counted("Eb/N0", ebn0, ((1 - mu) / 2) ** 2 * (2 + mu))


def on_z(q, gain=1):
    """Three ones are sent half the time, and are lost if two or more of them turn to 0."""
    true = gain * np.array(q)
    return counted("q", q, (3 * true**2 - 2 * true**3) / 2)


@pytest.mark.usefixtures("no_causes")
def test_fading_shares_an_axis_with_the_gaussian_channel(tmp_path):
    results = with_two_branches([2, 6])
    found = rgsym.verify_results("repetition:2", results, channel=Rayleigh(), seconds=4)
    assert found and found.channel_model == Rayleigh() and "Rayleigh" in found.assumed[0]
    assert rgsym.verify_results("repetition:2", results, seconds=4).verdict == "disagrees"
    rgsym.save(found, tmp_path / "verdict.json")
    assert rgsym.load(tmp_path / "verdict.json").channel_model.name == "rayleigh"


@pytest.mark.usefixtures("no_causes")
@pytest.mark.parametrize("title", ["Rayleigh fading", "fading: Rician", "BPSK in Laplacian noise"])
def test_a_title_that_speaks_of_another_channel_stops_the_blame(title):
    def verdict(**options):
        table = f"# {title}\nebn0,frames,FE\n6,{FRAMES},{errors}\n"
        return rgsym.verify_results(
            "repetition:2", io.StringIO(table), seconds=4, **options
        ).verdict

    (errors,) = with_two_branches([6])["frame errors"]
    assert verdict() == "undecided"
    assert verdict(channel="awgn") == "disagrees"
    assert verdict(channel=Rayleigh()) == "agrees"


@pytest.mark.usefixtures("no_causes")
def test_an_asymmetric_channel_on_its_own_axis(tmp_path):
    def verify(results):
        return rgsym.verify_results("repetition:3", results, channel=Z(), decoder="ml", seconds=4)

    found = verify(on_z([0.1, 0.2, 0.3]))
    assert found and {check.kind for check in found.points} == {"estimate"}
    rgsym.save(found, tmp_path / "verdict.json")
    assert rgsym.load(tmp_path / "verdict.json") == found and "q" in found.to_latex()
    assert verify(on_z([0.1, 0.2, 0.3], gain=1.5)).verdict == "disagrees"


@pytest.mark.usefixtures("no_causes")
def test_a_rounded_value_excuses_only_the_rates_between_its_ends():
    def verdict(gain):
        failed = round(10**6 * on_z([0.17], gain)["frame errors"][0] / FRAMES)
        text = io.StringIO(f"q,frames,FE\n0.17,1000000,{failed}\n")
        return rgsym.verify_results(
            "repetition:3", text, channel=Z(), decoder="ml", seconds=2
        ).verdict

    assert verdict(1.025) != "disagrees" and verdict(1.5) == "disagrees"


@pytest.mark.usefixtures("no_causes")
def test_a_file_that_names_such_a_channel_is_never_taken_for_one_of_ours():
    for channel in Rayleigh(), type("NoisyAWGN", (Rayleigh,), {})():
        saved = rgsym.curve("repetition:2", ebn0=2, channel=channel, trials=2000, rng=1).to_json()
        assert rgsym.verify_results("repetition:2", io.StringIO(saved), channel=channel, seconds=4)
        for other in None, "awgn":
            with pytest.raises(rgsym.Error, match=channel.name):
                rgsym.verify_results("repetition:2", io.StringIO(saved), channel=other)


@pytest.mark.parametrize("channel", [Rayleigh(), Z()])
def test_a_soft_decoder_gets_the_llrs_of_the_channel(channel):
    options = {"channel": channel, "decoder": "min-sum:bits=5", "iterations": 3, "words": 60}
    found = rgsym.verify_decoder("hamming:3", MinSum(bits=5, iterations=3), **options)
    assert found and found.channel_model == channel and channel.name in found.to_json()
    wrong = rgsym.verify_decoder("hamming:3", lambda llrs: llrs < 0, **options)
    assert wrong.verdict == "disagrees"
