import { coloured, downloaded, enter, expect, figure, press, span, test } from "./product";

const saturated = "/?v=1&model=preset:no20&amplitude=1.6&frequency=50";

test("a plot zooms, moves and comes back by keys, by mouse and by fingers", async ({ page, product }) => {
  await page.goto(product.url + saturated);
  const plot = page.getByRole("img", { name: /B-H loop, with/ });
  await expect.poll(() => coloured(plot)).toBeGreaterThan(500);
  const width = async () => (await span(plot)).reduce((low, high) => high - low);
  const whole = await width();
  const expectZoom = (zoom: number) => expect.poll(async () => whole / (await width()) / zoom).toBeCloseTo(1, 1);
  await plot.press("+");
  await expectZoom(1.6);
  const [left] = await span(plot);
  await plot.press("ArrowRight");
  await expect.poll(async () => (await span(plot))[0]).toBeGreaterThan(left);
  await plot.press("0");
  await expectZoom(1);

  const box = await plot.boundingBox();
  if (!box) throw new Error("the plot is not shown");
  const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
  await page.mouse.move(x, y);
  await page.mouse.wheel(0, -200);
  await expectZoom(2);
  const [before] = await span(plot);
  await page.mouse.down();
  await page.mouse.move(x + 100, y, { steps: 5 });
  await page.mouse.up();
  await expect.poll(async () => (await span(plot))[0]).toBeLessThan(before - 0.05 * whole);
  await page.mouse.dblclick(x, y);
  await expectZoom(1);

  const screen = await page.context().newCDPSession(page);
  const fingers = (apart: number) => [-1, 1].map((side, id) => ({ x: x + (side * apart) / 2, y, id }));
  await screen.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: fingers(60) });
  for (const apart of [100, 140, 180]) await screen.send("Input.dispatchTouchEvent", { type: "touchMove", touchPoints: fingers(apart) });
  await screen.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
  await expectZoom(3);
});

test("the knee view opens a saturated loop, and is what is saved", async ({ page, product }) => {
  await page.goto(product.url + saturated);
  const plot = page.getByRole("img", { name: /B-H loop, with/ });
  await expect.poll(async () => (await span(plot))[1]).toBeGreaterThan(2000);
  const whole = await downloaded(page, "SVG");
  await press(page, "Knee");
  await expect.poll(async () => (await span(plot))[1]).toBeLessThan(10 * (await figure(page, "Coercivity")));
  expect(await downloaded(page, "SVG")).not.toEqual(whole);
});

test.describe("on a dense screen", () => {
  test.use({ deviceScaleFactor: 2 });

  test("a plot has the screen's pixels, and follows its theme", async ({ page, product }) => {
    await page.goto(product.url);
    const plot = page.getByRole("img", { name: /B-H loop, with/ });
    await expect.poll(() => plot.evaluate((canvas: HTMLCanvasElement) => canvas.width / canvas.clientWidth)).toBe(2);
    const picture = () => plot.evaluate((canvas: HTMLCanvasElement) => canvas.toDataURL());
    const light = await picture();
    await page.emulateMedia({ colorScheme: "dark" });
    await expect.poll(async () => (await picture()) === light).toBe(false);
  });
});

test("pointing at a loop marks its row", async ({ page, product }) => {
  await page.goto(`${product.url}/datasets`);
  await page.getByLabel("Choose files").setInputFiles(product.loops(8, 140));
  const plot = page.getByRole("img", { name: "The 2 measured records" });
  await expect.poll(() => coloured(plot)).toBeGreaterThan(500);
  const box = await plot.boundingBox();
  if (!box) throw new Error("the plot is not shown");
  // The data area begins 28 pixels down, and has a margin of 5 % around the larger loop's tip.
  await plot.hover({ position: { x: box.width - 18 - (box.width - 80) / 22, y: 28 + (box.height - 70) / 22 } });
  await expect(page.locator("tr.marked td").first()).toHaveText("2");
});

test("units are chosen once, remembered, and carried by a link", async ({ page, product, browser }) => {
  await page.goto(`${product.url}/?v=1&model=preset:no20&amplitude=1&frequency=400`);
  await expect(page.locator(".interval")).toContainText("kW/m³");
  const [kilowatts, amperesPerMetre] = [await figure(page, "Core loss"), await figure(page, "Coercivity")];
  await page.getByText("Units", { exact: true }).click();
  for (const [name, unit] of [["loss", "W/kg"], ["flux density", "mT"], ["field", "Oe"], ["frequency", "kHz"]]) await page.getByLabel(`Unit of ${name}`).selectOption({ label: unit });
  await expect.poll(async () => (await figure(page, "Core loss")) / (kilowatts / 7.6)).toBeCloseTo(1, 1);
  expect((await figure(page, "Coercivity")) / amperesPerMetre).toBeCloseTo(4e-3 * Math.PI, 4);
  await expect(page.getByRole("spinbutton", { name: "Amplitude [mT]" })).toHaveValue("1000");
  await expect(page).toHaveURL(/units=w-kg_mt_oe_khz/);
  const stranger = await browser.newPage();
  await stranger.goto(page.url());
  await expect(stranger.getByRole("img", { name: /B-H loop/ })).toHaveAccessibleDescription(/^H \[Oe\].*B \[mT\]/);
  await stranger.close();
  await page.goto(`${product.url}/datasets?id=example`);
  await expect(page.getByRole("columnheader", { name: "Coercivity [Oe]" })).toBeVisible();
});

test("a number box takes prefixes and commas, and names what it cannot read", async ({ page, product }) => {
  await page.goto(`${product.url}/?v=1&model=preset:n87`);
  await enter(page, "Frequency", "180k");
  await enter(page, "Amplitude", "0,2");
  await expect(page).toHaveURL(/amplitude=0\.2&frequency=180000/);
  await enter(page, "Frequency", "1,500");
  await expect(page.getByRole("alert")).toHaveText(/Frequency \[Hz\] could be 1500 or 1\.500/);
  await expect(page.getByRole("spinbutton", { name: "Frequency" })).toHaveValue("1,500");
});
