"""Monte Carlo beside its peers. Efficiency is the inverse of CPU time × squared error."""

import subprocess
import sys
import time

import numpy as np
import peers
from measure import Row, ms, seconds

import hjmlib as hjm
from hjmlib.textbook import average

PATHS, CAP = 65_536, hjm.Cap(0.035, 0.5, 5)
G2 = (0.5, 0.012, 0.05, 0.008, -0.7)


def sample_model():
    history = hjm.sample_history()
    return hjm.Model(history.latest(), hjm.fit_volatility(hjm.principal_components(history)))


def efficiency(job, model, peer):
    exact = hjm.closed_form(model, CAP)
    hjm.monte_carlo(model, CAP, PATHS, seed=0)
    start = time.process_time()
    errors = [hjm.monte_carlo(model, CAP, PATHS, seed).value / exact - 1 for seed in range(1, 51)]
    ours, our_error = (time.process_time() - start) / 50, np.mean(np.square(errors))
    start = time.process_time()
    _, stderr = peer()
    theirs, noise = time.process_time() - start, (stderr / exact) ** 2
    # Our bias counts, but the peer's does not: a finer grid would remove it.
    return Row(
        job,
        theirs * noise / (ours * our_error),
        f"{ms(ours)} of CPU for {our_error**0.5:.4%}, against {ms(theirs)} for {noise**0.5:.2%}",
    )


def three_factor_cap():
    model = sample_model()
    job = "Cap, three PCA factors: efficiency over the textbook's loop"
    yield efficiency(job, model, lambda: peers.textbook_cap(model, CAP, PATHS, 1))


def estimated_cap():
    history = hjm.sample_history()
    model = hjm.Model(history.latest(), hjm.estimate_volatility(history))
    job = f"Cap, {model.vol.factors} estimated factors: efficiency over the textbook's loop"
    yield efficiency(job, model, lambda: peers.textbook_cap(model, CAP, PATHS, 1))


def estimate():
    history = hjm.sample_history()
    ours, classical = seconds(
        lambda: hjm.estimate_volatility(history),
        lambda: hjm.fit_volatility(hjm.principal_components(history)),
        repeats=25,
    )
    job = "Estimating the sample's volatility: time over three PCA factors"
    yield Row(job, ours / classical, f"{ms(ours)} against {ms(classical)}")


def g2_cap():
    model = hjm.Model(hjm.Curve([0], [0.035]), hjm.g2pp(*G2))
    job = "Cap, G2++: efficiency over QuantLib's path generator"
    yield efficiency(job, model, lambda: average(peers.quantlib_g2_cap(0.035, G2, CAP, PATHS, 1)))


def whole_curves():
    model, dates = sample_model(), np.arange(1, 21) / 4

    def floor():
        np.random.default_rng(1).standard_normal((20, 3, 10_000))
        np.full((10_000, 20, 51), 0.04)

    ours, euler, least = seconds(
        lambda: hjm.simulate(model, dates, peers.TENORS, 10_000, seed=1),
        lambda: np.stack([f for f, _ in peers.euler(model, dates, 10_000, 1)], axis=1),
        floor,
    )
    job = "10,000 paths of 51 tenors at 20 dates"
    yield Row(f"{job}: speed over the Euler loop", euler / ours, f"{ms(ours)} against {ms(euler)}")
    yield Row(
        f"{job}: time over drawing normals and filling the array",
        ours / least,
        f"{ms(ours)} against {ms(least)}",
    )


def nu(t, tau, f):
    level = np.sqrt(f * f + 1e-4)
    return [0.2 * level, 0.1 * np.exp(-tau / 3) * level, 0.02 * (tau - 2) * level]


def stepper():
    model = hjm.Model(sample_model().curve, nu)
    ours = hjm.monte_carlo(model, CAP, 32_768, seed=1, sampling="plain")
    assert (
        abs(peers.stepped_cap(model.curve, nu, CAP, 32_768, 1).mean() - ours.value)
        < 6 * ours.stderr
    )
    ours, plain = seconds(
        lambda: hjm.monte_carlo(model, CAP, 32_768, seed=1, sampling="plain"),
        lambda: peers.stepped_cap(model.curve, nu, CAP, 32_768, 1),
    )
    job = "Stepper, state-dependent volatility: speed over a plain loop"
    yield Row(job, plain / ours, f"{ms(ours)} against {ms(plain)}")


def many_paths():
    def run(paths):
        result = subprocess.run(
            [sys.executable, __file__, str(paths)], capture_output=True, check=True
        )
        return map(float, result.stdout.split())

    (few, small), (many, large) = run(10**6), run(10**7)
    job = "10 million paths over 1 million"
    yield Row(f"{job}: time", many / few, f"{ms(many)} against {ms(few)}")
    yield Row(f"{job}: peak memory", large / small, f"{large:.0f} MB against {small:.0f} MB")


JOBS = [estimate, estimated_cap, three_factor_cap, g2_cap, whole_curves, stepper, many_paths]

if __name__ == "__main__":  # one run in a process of its own, so that its peak memory is its own
    model = sample_model()
    (elapsed,) = seconds(lambda: hjm.monte_carlo(model, CAP, int(sys.argv[1]), seed=1), repeats=3)
    with open("/proc/self/status") as status:
        print(elapsed, next(int(line.split()[1]) for line in status if "VmHWM" in line) / 1024)
