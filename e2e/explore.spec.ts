import { coloured, downloaded, enter, expect, figure, press, test } from "./product";

test("Explore opens on a checked material, and links that name none keep theirs", async ({ page, product }) => {
  await page.goto(product.url);
  await expect(page.getByRole("combobox", { name: "Material" })).toHaveValue("preset:no20");
  await expect(page.locator(".interval")).toHaveText(/^90 % interval/);
  for (const link of ["/?", "/?v=1", "/?shape=sine"]) {
    await page.goto(product.url + link);
    await expect(page.getByRole("combobox", { name: "Material" })).toHaveValue("preset:m4t27");
  }
});

test("Explore has a live loop with the paper's loss, and needs no server after that", async ({ page, product }) => {
  await page.goto(`${product.url}/?v=1`);
  await expect.poll(() => figure(page, "Loss per cycle")).toBeCloseTo(55.74, 1);
  await product.kill();
  await enter(page, "Amplitude", 45);
  await expect.poll(() => figure(page, "Loss per cycle")).toBeCloseTo(44.72, 1);
  expect(await figure(page, "Coercivity")).toBeCloseTo(6.93, 1);
});

test("a dragged slider moves the loss before it is released, and the address holds the state", async ({ page, product }) => {
  await page.goto(`${product.url}/?v=1&shape=two-tone&index=0&phase=0`);
  const box = await page.getByRole("slider", { name: "Modulation index" }).boundingBox();
  if (!box) throw new Error("the slider is not shown");
  await page.mouse.move(box.x + 6, box.y + box.height / 2);
  await page.mouse.down();
  await page.mouse.move(box.x + 0.8 * box.width, box.y + box.height / 2, { steps: 8 });
  await expect.poll(() => figure(page, "Loss per cycle")).toBeGreaterThan(60);
  await page.mouse.up();
  await expect(page).toHaveURL(/index=0\.[78]/);
  const copy = await page.context().newPage();
  await expect(async () => {
    await copy.goto(page.url());
    await expect.poll(() => figure(copy, "Loss per cycle")).toBeGreaterThan(60);
    expect(await figure(page, "Loss per cycle")).toBe(await figure(copy, "Loss per cycle"));
  }).toPass();
});

test("every excitation draws on every preset without NaN", async ({ page, product }) => {
  await page.goto(product.url);
  const values = (label: string) => page.getByRole("combobox", { name: label }).locator("option").evaluateAll((options) => options.map((option) => option.getAttribute("value") ?? ""));
  await expect.poll(() => figure(page, "Loss per cycle")).toBeGreaterThan(0);
  for (const material of await values("Material")) {
    await page.getByRole("combobox", { name: "Material" }).selectOption(material);
    for (const shape of await values("Excitation")) {
      await page.getByRole("combobox", { name: "Excitation" }).selectOption(shape);
      await expect(page.locator("main")).not.toContainText(/NaN|\binf\b/);
    }
    await page.getByRole("combobox", { name: "Excitation" }).selectOption("triangle");
    await expect.poll(() => figure(page, "Loss per cycle"), material).toBeGreaterThan(0);
  }
});

test("it says what is out of reach, out of range, or wrong in a link", async ({ page, product }) => {
  await page.goto(`${product.url}/?v=1&drive=b&amplitude=2`);
  await expect(page.getByRole("alert")).toContainText("out of reach");
  await page.goto(`${product.url}/?v=1&amplitude=200`);
  await expect(page.getByText("is above the greatest measured")).toBeVisible();
  await page.goto(`${product.url}/?v=2`);
  await expect(page.getByRole("alert")).toContainText("newer Hysteron");
  await page.goto(`${product.url}/?v=1&model=preset:n87`);
  await expect(page.getByText("gives only losses")).toBeVisible();
  await expect.poll(() => coloured(page.getByRole("img", { name: "Loss against Amplitude" }))).toBeGreaterThan(200);
});

test("the page agrees with the command line on a gapped core, and on pasted samples", async ({ page, product }) => {
  const row = product.run("loss", "preset:no20", ..."--excitation pwm --drive b --amplitude 1 --frequency 50 --area 1e-4 --path 0.1 --turns 100 --gap 0.001".split(" "));
  const [, , , watts, amperes] = row.trim().split("\n")[1].split(",").map(Number);
  await page.goto(`${product.url}/?v=1&model=preset:no20&shape=pwm&drive=b&amplitude=1&core=area&core.gap=1`);
  await expect.poll(() => figure(page, "Whole core")).toBe(Number(watts.toPrecision(2)));
  expect((await figure(page, "Peak current")) / amperes).toBeCloseTo(1, 2);

  await page.goto(`${product.url}/?v=1&shape=own`);
  await page.getByLabel("One period").fill("t [ms]\tH [A/m]\n0\t-140\n5\t140\n20\t-140");
  await press(page, "Use this text");
  await expect.poll(() => figure(page, "Loss per cycle")).toBeCloseTo(58.38, 1);
  expect(await figure(page, "Hysteresis loss")).toBeCloseTo(50 * 58.38, -1);
});

test("sweeps, maps and rankings fill in, and everything can be saved", async ({ page, product }) => {
  await page.goto(`${product.url}/?v=1&shape=two-tone&view=map`);
  await expect(page.getByRole("img", { name: /Loss over .* on 50 rows/ })).toBeVisible();
  expect((await downloaded(page, "Losses as CSV")).toString().trim().split("\n")).toHaveLength(2501);
  await press(page, "Loss against one control");
  await expect(page.getByRole("img", { name: "Loss against Modulation index" })).toHaveAccessibleDescription(/; Hysteresis loss/);
  await page.getByRole("combobox", { name: "Drive by" }).selectOption("b");
  await press(page, "Compare materials");
  await expect(page.getByRole("row", { name: /^NO20/ })).toBeVisible();
  await press(page, "Pin");
  await page.getByRole("combobox", { name: "Overlay" }).selectOption("example");
  await expect(page.getByRole("img", { name: /B-H loop/ })).toHaveAccessibleDescription(/Measured/);
  expect((await downloaded(page, "CSV")).toString()).toMatch(/^t \[s\],H \[A\/m\],B \[T\]\n0,/);
  expect((await downloaded(page, "SVG")).toString()).toContain("two-tone, M4T27");
  expect((await downloaded(page, "PNG")).subarray(1, 4).toString()).toBe("PNG");
});

test("a loss comes with its interval, and a hysteresis loss is called that", async ({ page, product }) => {
  await page.goto(`${product.url}/?v=1&model=preset:no20&amplitude=1&frequency=400&view=sweep`);
  const [low, high] = product.run("loss", "preset:no20", ..."--excitation sine --drive b --amplitude 1 --frequency 400 --interval".split(" ")).trim().split(",").slice(-2).map((energy) => (400 * Number(energy)) / 1000);
  await expect(page.locator(".interval")).toHaveText(/^90 % interval/);
  const shown = /(\d+) to (\d+) kW/.exec(await page.locator(".interval").innerText()) ?? [];
  expect(Math.abs(Number(shown[1]) - low) + Math.abs(Number(shown[2]) - high)).toBeLessThanOrEqual(4);
  await expect(page.getByRole("img", { name: "Loss against" })).toHaveAccessibleDescription(/90 % interval/);
  await expect(page.locator(".loss-bar")).toHaveText(/Hysteresis \d+ %Eddy current \d+ %Excess \d+ %90 % interval/);
  await expect(page.locator(".notice.warning")).toHaveCount(0);

  await page.goto(`${product.url}/?v=1&model=preset:m130-27s&shape=pwm&amplitude=1.2`);
  await expect(page.locator("dt", { hasText: /^Hysteresis loss$/ })).toBeVisible();
  await expect(page.locator(".interval")).toContainText("or more");
  await expect(page.getByText("Eddy currents could matter")).toBeVisible();
});

test("a ranking keeps a static steel apart from ferrites at 150 kHz", async ({ page, product }) => {
  await page.goto(`${product.url}/?v=1&model=preset:n87&amplitude=0.18&frequency=150000&view=materials`);
  const table = (name: RegExp) => page.getByRole("table", { name });
  await expect(table(/within the measurements/)).toContainText("N87");
  await expect(table(/within the measurements/)).not.toContainText(/NO20|M130/);
  await page.getByText("materials are not ranked").click();
  await expect(table(/beyond the measurements/)).toContainText("NO20");
  await expect(table(/hysteresis loss only/)).toContainText("M130-27S");
});

test("a pin shows its difference in loss, and Play runs a point round the loop", async ({ page, product }) => {
  await page.goto(`${product.url}/?v=1`);
  await expect.poll(() => figure(page, "Loss per cycle")).toBeCloseTo(55.74, 1);
  await press(page, "Pin");
  await enter(page, "Amplitude", 45);
  await expect(page.getByText("Pin 1")).toContainText(`Now ${(100 * (44.72 / 55.74 - 1)).toFixed(1)} %`);
  const picture = () => page.getByRole("img", { name: /B-H loop/ }).evaluate((canvas: HTMLCanvasElement) => canvas.toDataURL());
  const still = await picture();
  await press(page, "Play");
  const seen = new Set<string>();
  await expect.poll(async () => seen.add(await picture()).size).toBeGreaterThan(3);
  await press(page, "Stop");
  await expect.poll(async () => (await picture()) === still).toBe(true);
});

test("on a phone the plot and the loss stay in view while the last slider moves", async ({ page, product }) => {
  await page.setViewportSize({ width: 375, height: 667 });
  await page.goto(`${product.url}/?v=1&model=preset:no20&shape=two-tone`);
  const slider = page.getByRole("slider", { name: "Frequency" });
  await slider.focus();
  await slider.press("ArrowRight");
  for (const part of [slider, page.getByRole("img", { name: /B-H loop/ }), page.locator(".brief")]) await expect(part).toBeInViewport({ ratio: 0.99 });
});

test("a report of the loss opens alone, with a command that gives its figure", async ({ page, product }) => {
  await page.goto(`${product.url}/?v=1&model=preset:no20&shape=pwm&amplitude=1&frequency=200`);
  await expect.poll(() => figure(page, "Loss per cycle")).toBeGreaterThan(0);
  const shown = await figure(page, "Loss per cycle");
  const report = await downloaded(page, "Report");
  await page.goto("about:blank");
  await page.setContent(report.toString());
  await expect(page.getByText("P. Fyhr")).toBeVisible();
  await expect(page.locator("figure")).toHaveCount(3);
  const [, ...words] = (await page.locator("pre").innerText()).split(" ");
  expect(Number(product.run(...words).split("\n")[1].split(",")[1]) / shown).toBeCloseTo(1, 1);
});
