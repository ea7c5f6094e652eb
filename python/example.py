"""From three loops to the loss of any waveform, and of a whole mesh. The loops are synthetic."""

import numpy as np

import hysteron

phase = np.linspace(0, 2 * np.pi, 201)

# In place of hysteron.read("loops.csv"): eight loops of a preset.
steel = hysteron.preset("no20")
b = np.outer(np.linspace(0.2, 1.5, 8), np.sin(phase))
h = [steel.simulate(b=loop, periodic=True).h for loop in b]
model = hysteron.fit(hysteron.Dataset.from_arrays(h, b), loops=[2, 5, 8])
print(model, model.held_out, sep="\n")

loss = model.loss(b=1.2 * np.sin(phase) + 0.2 * np.sin(3 * phase))
print(f"Hysteresis loss: {loss.energy:.1f} J/m³, between {loss.low:.1f} and {loss.high:.1f}")

# A ring in a thousand elements, in which B falls with the radius.
radius = np.linspace(0.02, 0.03, 1000)
ring = hysteron.Elements(
    b=np.outer(1.4 * 0.02 / radius, np.sin(phase)),
    volume=2 * np.pi * radius * 1e-5 * 0.01,
    frequency=400,
)
total = steel.loss(ring).total
print(f"Core loss: {total.watts:.2f} W, between {total.watts_low:.2f} and {total.watts_high:.2f}")
