import { downloaded, enter, expect, figure, press, test } from "./product";

test("the current sets the force, and a saved scene gives the same force on the command line", async ({ page, product }) => {
  await page.goto(`${product.url}/field`);
  await expect.poll(() => figure(page, "Force, y")).toBeGreaterThan(100);
  const first = await figure(page, "Force, y");
  await enter(page, "Current", 0.5);
  await expect.poll(() => figure(page, "Force, y")).toBeLessThan(0.4 * first);
  await enter(page, "Part 4: Top", 1);
  await expect(page.getByRole("alert")).toHaveText("Part 4 overlaps part 2");
  await enter(page, "Part 4: Top", -4);
  await expect.poll(() => figure(page, "Force, y")).toBeGreaterThan(10);
  product.write("scene.json", await downloaded(page, "Save scene"));
  const force = JSON.parse(product.run("field", "scene.json")).steps[0].force[1];
  expect((await figure(page, "Force, y")) / force).toBeCloseTo(1, 2);
  await enter(page, "Cell size", 0.2);
  await expect(page.getByRole("alert")).toContainText("the limit is 1500");
});

test("a hysteretic core keeps its flux, forgets it when demagnetised, and has a loss map", async ({ page, product }) => {
  await page.goto(`${product.url}/field?device=transformer`);
  await enter(page, "Cell size", 6);
  await page.getByRole("combobox", { name: "Material" }).selectOption("preset:m130-27s");
  await press(page, "Loss map");
  await expect(page.getByRole("img", { name: /coloured by Hysteresis loss/ })).toBeVisible();
  expect(await figure(page, "Loss per cycle")).toBeGreaterThan(0);
  await press(page, "Switch off");
  await expect(page.getByRole("img", { name: /coloured by \|B\|/ })).toBeVisible();
  expect(await figure(page, "Greatest |B|")).toBeGreaterThan(0.2);
  await press(page, "Demagnetise");
  await expect.poll(() => figure(page, "Greatest |B|")).toBe(0);
});

test("under a rotating field B lags H, and the loss is greater than along one axis", async ({ page, product }) => {
  await page.goto(`${product.url}/?v=1&view=vector&vector.ratio=1`);
  await expect.poll(() => figure(page, "Mean lag")).toBeGreaterThan(3);
  await expect(page.getByText("replaced by an energy-based one")).toBeVisible();
  const turning = await figure(page, "Loss per turn");
  await enter(page, "Short axis over long", 0);
  await expect.poll(() => figure(page, "Loss per turn")).toBeLessThan(0.9 * turning);
  await page.getByRole("combobox", { name: "Rotating drive" }).selectOption("b");
  await enter(page, "Long half-axis", 1);
  await expect.poll(() => figure(page, "Greatest |B|")).toBe(1);
});
