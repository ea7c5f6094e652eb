// Benchmarks, which print their figures: BENCH=1 cargo xtask e2e
import { expect, figure, test } from "./product";

for (const state of ["shape=two-tone", "shape=two-tone&drive=b&amplitude=1", "shape=two-tone&model=preset:no20&drive=b&amplitude=1"]) {
  test(`a slider move: ${state}`, async ({ page, product }) => {
    await page.goto(`${product.url}/?v=1&${state}`);
    await expect.poll(() => figure(page, "Loss per cycle")).toBeGreaterThan(0);
    await page.waitForTimeout(2000);
    const before = await figure(page, "Loss per cycle");
    const times = await page.getByRole("slider", { name: "Modulation index" }).evaluate(async (slider: HTMLInputElement) => {
      const frames: number[] = [];
      let last = await new Promise<number>(requestAnimationFrame);
      for (let step = 0; step < 180; step++) {
        slider.value = `${Number(slider.min) + ((Number(slider.max) - Number(slider.min)) * step) / 400}`;
        slider.dispatchEvent(new Event("input", { bubbles: true }));
        const now = await new Promise<number>(requestAnimationFrame);
        frames.push(now - last);
        last = now;
      }
      return frames;
    });
    expect(await figure(page, "Loss per cycle")).not.toBe(before);
    console.log(`${state}: ${times.filter((time) => time > 25).length} of ${times.length} frames were late`);
  });
}

for (const model of ["m4t27", "m130-27s"]) {
  test(`a 50 x 50 loss map: ${model}`, async ({ page, product }) => {
    await page.goto(`${product.url}/?v=1&model=preset:${model}&shape=two-tone&view=map`);
    const map = page.getByRole("img", { name: /Loss over .* on 50 rows/ });
    await expect(map).toBeVisible();
    const amplitude = page.getByRole("spinbutton", { name: "Amplitude" }).first();
    await amplitude.fill(`${0.9 * Number(await amplitude.inputValue())}`);
    const start = Date.now();
    await amplitude.press("Enter");
    for (const rows of ["on (10|25) rows", "on 50 rows"]) {
      await page.waitForFunction((rows) => [...document.querySelectorAll("[role=img]")].some((plot) => new RegExp(rows).test(plot.getAttribute("aria-label") ?? "")), rows);
    }
    console.log(`${model}: the map took ${Date.now() - start} ms`);
  });
}
