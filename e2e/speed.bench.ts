// Benchmarks, which print their figures: BENCH=1 cargo xtask e2e
import type { Page } from "@playwright/test";
import { expect, test } from "./product";

const lessons = ["relays", "memory", "loss", "reversal-curves", "friction", "frequency", "inrush", "networks"];
const views = ["shape=two-tone", "shape=two-tone&drive=b&amplitude=1", "shape=two-tone&model=preset:no20", "shape=pwm&model=preset:m400-50a", "shape=triangle&model=preset:n27", "model=preset:m4t27-neural", "model=preset:m130-27s&view=vector"];

/** The length in ms of each frame while every slider in turn is dragged for 60 frames. */
function drag(page: Page): Promise<number[][]> {
  return page.evaluate(async () => {
    const all: number[][] = [];
    for (const slider of [...document.querySelectorAll<HTMLInputElement>("input[type=range]")].filter((slider) => slider.checkVisibility())) {
      const [frames, start]: [number[], number] = [[], Number(slider.value)];
      let last = await new Promise<number>(requestAnimationFrame);
      for (let step = 1; step <= 60; step++) {
        slider.value = `${start + 0.1 * Number(slider.max) * Math.sin((Math.PI * step) / 30)}`;
        slider.dispatchEvent(new Event("input", { bubbles: true }));
        const now = await new Promise<number>(requestAnimationFrame);
        frames.push(now - last);
        last = now;
      }
      all.push(frames);
    }
    return all;
  });
}

/** The same while the last plot is zoomed in for 60 frames, and out again. */
function zoom(page: Page): Promise<number[]> {
  return page.locator(".plot canvas").last().evaluate(async (canvas) => {
    canvas.scrollIntoView({ block: "center" });
    const box = canvas.getBoundingClientRect();
    const frames: number[] = [];
    let last = await new Promise<number>(requestAnimationFrame);
    for (let step = 0; step < 120; step++) {
      canvas.dispatchEvent(new WheelEvent("wheel", { ctrlKey: true, deltaY: step < 60 ? -15 : 15, clientX: box.x + box.width / 2, clientY: box.y + box.height / 2 }));
      const now = await new Promise<number>(requestAnimationFrame);
      frames.push(now - last);
      last = now;
    }
    return frames;
  });
}

function late(frames: number[]): number {
  return frames.filter((time) => time > 25).length;
}

for (const address of [...views.map((view) => `/?v=1&${view}`), "/field", ...lessons.map((key) => `/learn?lesson=${key}`)]) {
  test(`sliders: ${address}`, async ({ page, product }) => {
    await page.goto(product.url + address, { waitUntil: "networkidle" });
    await page.waitForTimeout(3000);
    const sliders = await drag(page);
    expect(sliders.length).toBeGreaterThan(0);
    console.log(`${address}: late frames of 60, for each slider: ${sliders.map(late).join(", ")}`);
  });
}

test("the benchmark in the background thread", async ({ page, product }) => {
  await page.goto(product.url);
  const answer = await page.evaluate(() => {
    const worker = new Worker(`${document.querySelector<HTMLMetaElement>("meta[name=assets]")?.content}/background.js`, { type: "module" });
    worker.postMessage([1, JSON.stringify(["Bench", null]), [], []]);
    return new Promise<string>((resolve) => (worker.onmessage = ({ data }) => resolve(data[1])));
  });
  expect(JSON.parse(answer).Ok.ns_per_sample.tanh).toBeGreaterThan(0);
  console.log(JSON.parse(answer).Ok);
});

test("a record of a million points", async ({ page, product }) => {
  const rows = Array.from({ length: 1e6 }, (_, k) => `${(100 * Math.cos(k / 1e4)).toFixed(4)},${Math.tanh(2 * Math.cos(k / 1e4 - 0.2)).toFixed(6)}`);
  product.write("long.csv", Buffer.from(["H [A/m],B [T]", ...rows].join("\n")));
  await page.goto(`${product.url}/datasets`, { waitUntil: "networkidle" });
  const longest = page.evaluate(async () => {
    let [last, longest, after] = [performance.now(), 0, 0];
    while (after < 30) {
      const now = await new Promise<number>(requestAnimationFrame);
      [last, longest] = [now, Math.max(longest, now - last)];
      if (document.querySelector(".plot canvas[aria-description]")) after++;
    }
    return longest;
  });
  const start = Date.now();
  await page.locator("input[type=file]").setInputFiles(`${product.folder}/long.csv`);
  await expect(page.locator(".plot canvas[aria-description]").first()).toBeAttached();
  console.log(`plotted after ${Date.now() - start} ms; the longest frame took ${Math.round(await longest)} ms`);
  console.log(`zooming it: ${late(await zoom(page))} of 120 frames late`);
});

for (const model of ["m4t27", "m130-27s"]) {
  test(`a 50 x 50 loss map: ${model}`, async ({ page, product }) => {
    await page.goto(`${product.url}/?v=1&model=preset:${model}&shape=two-tone&view=map`);
    const map = page.getByRole("img", { name: /Loss over .* on 50 rows/ });
    await expect(map).toBeVisible();
    const amplitude = page.getByRole("spinbutton", { name: "Amplitude" }).first();
    await amplitude.fill(`${0.9 * Number(await amplitude.inputValue())}`);
    const start = Date.now();
    await amplitude.press("Enter");
    for (const rows of ["on (10|20) rows", "on 50 rows"]) {
      await page.waitForFunction((rows) => [...document.querySelectorAll("[role=img]")].some((plot) => new RegExp(rows).test(plot.getAttribute("aria-label") ?? "")), rows);
    }
    console.log(`${model}: the map took ${Date.now() - start} ms; zooming it: ${late(await zoom(page))} of 120 frames late`);
  });
}
