import { enter, expect, figure, press, test } from "./product";

test("a cycle loses what its windings supply, plays, and shows the cell under the pointer", async ({ page, product }) => {
  await page.goto(`${product.url}/field?device=team32&view=cycle`);
  await expect(page.getByRole("img", { name: /parts and coils, without a field/ })).toBeVisible();
  await enter(page, "Cell size", 15);
  await page.getByRole("combobox", { name: "Material" }).selectOption("preset:no20");
  await expect.poll(() => figure(page, "Core loss"), { timeout: 40_000 }).toBeGreaterThan(0);
  expect((await figure(page, "Supplied to the field")) / (await figure(page, "Core loss"))).toBeCloseTo(1, 1);
  const locus = page.getByRole("img", { name: "The locus of B in this cell" });
  const drawn = () => locus.evaluate((canvas: HTMLCanvasElement) => canvas.toDataURL());
  await expect(locus).toHaveAccessibleDescription(/ from /);
  const inLimb = await drawn();
  const device = page.getByRole("img", { name: /coloured by \|B\|.*flux lines/ });
  const box = await device.boundingBox();
  if (!box) throw new Error("the device is not shown");
  await device.hover({ position: { x: 0.5 * box.width, y: 0.2 * box.height } });
  await expect.poll(drawn).not.toBe(inLimb);
  await press(page, "Play");
  await expect(page.getByRole("spinbutton", { name: /^Instant/ })).not.toHaveValue("90");
  await press(page, "Stop");
  await page.getByLabel("Colour by core loss").check();
  await expect(page.getByRole("img", { name: /coloured by Core loss/ })).toBeVisible();
});

test("Explore switches a core on, and the link keeps the circuit", async ({ page, product }) => {
  await page.goto(`${product.url}/?v=1&view=transient`);
  await press(page, "Drive by voltage");
  await expect.poll(() => figure(page, "Peak |B|")).toBeGreaterThan(1.5);
  await enter(page, "Switching angle", 90);
  await expect.poll(() => figure(page, "Peak |B|")).toBeLessThan(1.2);
  await expect(page).toHaveURL(/circuit\.angle=90/);
  await enter(page, "Remanent flux density", 1.5);
  await expect(page.getByRole("alert")).toContainText("that this core keeps");
});

test("the answers about inrush are what the figures show", async ({ page, product }) => {
  await page.goto(`${product.url}/learn?lesson=inrush`);
  const amperes = (text: string) => parseFloat(text) * (text.includes("mA") ? 1e-3 : 1);
  const peaks = async () => (await page.locator("dt:text('Peak current') + dd").allInnerTexts()).map(amperes);
  const blown = async () => (await peaks()).map((peak) => peak > 20);
  await expect.poll(blown).toEqual([false, false, true]);
  const before = await peaks();
  await enter(page, "Switching angle", 0);
  await enter(page, "Remanent flux density", 0.7);
  await enter(page, "Resistance", 40);
  await expect.poll(blown).toEqual([true, true, false]);
  expect(before[0]).toBeLessThan(0.1);
  expect((await peaks())[2]).toBeLessThan(before[2] / 5);
});

test("the rotational loss can be made to fall in saturation", async ({ page, product }) => {
  await page.goto(`${product.url}/?v=1&view=vector&vector.ratio=1&vector.h=2000`);
  await expect.poll(() => figure(page, "Loss per turn")).toBeGreaterThan(0);
  const kept = await figure(page, "Loss per turn");
  await page.getByLabel("The loss falls in saturation").check();
  await expect.poll(() => figure(page, "Loss per turn")).toBeLessThan(0.1 * kept);
});
