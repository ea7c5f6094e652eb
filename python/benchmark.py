"""The package's speed, in one run and on synthetic data. mag-net-hub is timed too, if it is installed."""

import functools
import json
import os
import time
import warnings

import numpy as np

import hysteron

ROUNDS = 5
ELEMENTS = 100_000
random = np.random.default_rng(1)


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def fastest(work, rounds=ROUNDS):
    return min(seconds(work) for _ in range(rounds))


def three_loop_fit():
    """What `fit` gives by default, from three loops of a steel."""
    teacher = hysteron.preset("m400-50a")
    b = np.outer([0.4, 1.0, 1.5], np.sin(np.linspace(0, 2 * np.pi, 401)))
    h = [teacher.simulate(b=loop, periodic=True).h for loop in b]
    return hysteron.fit(hysteron.Dataset.from_arrays(h, b), progress=False)


def million_samples(model, peak):
    phase = np.linspace(0, 2000 * np.pi, 1_000_000)
    h = peak * (np.cos(phase) - 0.3 * np.cos(3 * phase))
    works = {"run": lambda: model.state().run(h=h), "simulate": lambda: model.simulate(h=h)}
    # They take turns, so that a busy moment of the machine spoils no ratio.
    rounds = [
        (json.loads(model._material.record_cost(h)), {name: fastest(work, 2) for name, work in works.items()})
        for _ in range(ROUNDS)
    ]
    for name in works:
        native, ours = (min(costs[side][name] for costs in rounds) for side in (0, 1))
        print(f"  {model.kind}, {name}: {1e3 * ours:.1f} ms, {ours / native:.2f} times Rust's")


def harmonics(count, samples=200):
    """Sines of up to 1.5 T with a fifth harmonic, which gives the stronger ones minor loops."""
    phase = np.arange(samples) * 2 * np.pi / samples + random.uniform(0, 2 * np.pi, (count, 1))
    fifth = random.uniform(0, 0.2, (count, 1)) * np.sin(5 * phase + random.uniform(0, 2 * np.pi, (count, 1)))
    return random.uniform(0.1, 1.25, (count, 1)) * (np.sin(phase) + fifth)


def elements(name, model, count=ELEMENTS, components=1):
    volume = np.full(count, 1e-9)
    b = {"b": harmonics(count)} if components == 1 else {"bx": harmonics(count), "by": harmonics(count) / 3}
    mesh = hysteron.Elements(volume=volume, frequency=50, **b)
    costs = [
        fastest(functools.partial(model.loss, mesh, interval=interval), 3) * ELEMENTS / count
        for interval in (True, False)
    ]
    scaled = "" if count == ELEMENTS else f" (scaled up from {count})"
    print(f"  {name}: {costs[0]:.2f} s, and {costs[1]:.2f} s without intervals{scaled}")


def ferrites(count=2000):
    phase = np.arange(1024) / 1024
    duty = random.uniform(0.2, 0.8, (count, 1))
    triangles = 2 * np.minimum(phase / duty, (1 - phase) / (1 - duty)) - 1
    clean = np.where(np.arange(count)[:, None] % 2, triangles, np.sin(2 * np.pi * phase))
    clean *= random.uniform(0.02, 0.2, (count, 1))
    noisy = clean * (1 + 1e-3 * random.standard_normal(clean.shape))
    frequency = random.uniform(6e4, 4e5, count)
    temperature = random.uniform(25, 90, count)
    model = hysteron.preset("3c92")
    try:
        from magnethub.loss import LossModel
    except ImportError:
        peer = None
    else:
        peer = LossModel("3C92", "paderborn")
    for name, b in [("sines and triangles", clean), ("the same with 0.1 % of noise", noisy)]:
        ours = fastest(functools.partial(model.loss, b=b, frequency=frequency, temperature=temperature))
        line = f"  {name}: {1e6 * ours / count:.1f} µs each"
        if peer is not None:
            theirs = fastest(functools.partial(peer, b, frequency, temperature), 3)
            line += (
                f"; Paderborn's model takes {1e6 * theirs / count:.0f} µs, {theirs / ours:.1f} times as long"
            )
        print(line)


def main():
    warnings.simplefilter("ignore", hysteron.HysteronWarning)
    steel = three_loop_fit()
    print("A million samples of H")
    million_samples(steel, 500)
    million_samples(hysteron.preset("m130-27s"), 50)
    print(f"{ELEMENTS} elements of 200 samples, on {os.cpu_count()} cores")
    elements(f"three-loop fit ({steel.kind})", steel)
    elements("the same with two components", steel, components=2)
    elements("no20 (energy-based, with dynamic loss)", hysteron.preset("no20"))
    elements("m400-50a (stop, with skin effect)", hysteron.preset("m400-50a"), count=200)
    print("Ferrite losses of 1024 samples, with intervals")
    ferrites()


if __name__ == "__main__":
    main()
