import { coloured, enter, expect, figure, follow, test } from "./product";

test("a search leads to a material's datasheet, and on to Explore", async ({ page, product }) => {
  await page.goto(`${product.url}/materials`);
  await expect(page.getByRole("link", { name: "iGSE" })).toBeHidden();
  await page.getByText("Other models of N87").click();
  await expect(page.getByRole("link", { name: "iGSE" })).toBeVisible();
  await page.getByLabel("Search").fill("n2 ferrite");
  await expect(page.locator(".material")).toHaveCount(1);
  await follow(page, "N27");
  expect(await figure(page, "Held-out loss error, mean")).toBeLessThan(5);
  for (const name of ["Frequency", "Amplitude", "Temperature", "DC bias"]) {
    await expect.poll(() => coloured(page.getByRole("img", { name: `Core loss against ${name}` }))).toBeGreaterThan(500);
  }
  await follow(page, "Open in Explore");
  await expect(page.getByRole("combobox", { name: "Material" })).toHaveValue("preset:n27");
});

test("Explore and the command line name the same best material, at each temperature", async ({ page, product }) => {
  await page.goto(`${product.url}/?v=1&model=preset:n87&shape=triangle&amplitude=0.1&frequency=200000&view=materials`);
  const named = new Set<string>();
  for (const temperature of [30, 90]) {
    await enter(page, "Temperature", temperature);
    const verdict = product.run("rank", ..."--excitation triangle --amplitude 0.1 --frequency 2e5 --temperature".split(" "), `${temperature}`).split("\n")[0];
    named.add(verdict);
    await expect(page.getByText("has the lowest core loss")).toHaveText(verdict.replace(/preset:(\w+)/g, (_, name: string) => name.toUpperCase()));
  }
  expect(named.size).toBe(2);
});
