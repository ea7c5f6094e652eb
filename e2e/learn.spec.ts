import { coloured, enter, expect, figure, follow, press, test } from "./product";

test("each lesson leads to the next, and ends in a working view of Explore", async ({ page, product }) => {
  await page.goto(`${product.url}/learn`);
  await follow(page, "1. One relay");
  for (let lesson = 1; lesson <= 9; lesson++) {
    await expect(page.getByText(`Lesson ${lesson} of 9`)).toBeVisible();
    await expect(page.locator(".plot canvas").first()).toHaveAccessibleDescription(/ from /);
    await follow(page, "Go on in Explore");
    await expect.poll(() => coloured(page.locator(".loop canvas"))).toBeGreaterThan(200);
    await expect(page.getByRole("alert")).toHaveCount(0);
    await page.goBack();
    if (lesson < 9) await follow(page, "Next: ");
  }
});

test("passing a turning point wipes it out", async ({ page, product }) => {
  await page.goto(`${product.url}/learn?lesson=memory`);
  for (const field of [-5, 3, 0]) await enter(page, "Field H", field);
  await expect(page.getByText("Remembered turning points")).toHaveText(/: -40, 11, -5, 3$/);
  await enter(page, "Field H", 8);
  await expect(page.getByText("Remembered turning points")).toHaveText(/: -40, 11, -5$/);
});

test("the answers about loss are what the figures show", async ({ page, product }) => {
  await page.goto(`${product.url}/learn?lesson=loss`);
  const losses = async () => (await page.locator("dt:text('Loss per cycle') + dd").allInnerTexts()).map(parseFloat);
  await expect.poll(async () => (await losses()).length).toBe(3);
  const before = await losses();
  await enter(page, "Amplitude", 1.4);
  await enter(page, "Fifth harmonic", 0.4);
  await enter(page, "DC bias", 1.1);
  await expect.poll(async () => (await losses()).map((loss, k) => loss / before[k] > [2, 1.2, 1.2][k])).toEqual([true, true, true]);
});

test("a fit of the smallest loop fails on the others", async ({ page, product }) => {
  await page.goto(`${product.url}/learn?lesson=identification`);
  await press(page, "Fit the smallest loop");
  expect(await figure(page, "Error on held-out loops")).toBeGreaterThan(5 * (await figure(page, "Error on fitted loops")));
});
