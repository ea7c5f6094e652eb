import { createServer } from "node:http";
import { existsSync, readFileSync } from "node:fs";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import { AxeBuilder } from "@axe-core/playwright";
import { expect, figure, press, test } from "./product";

const addresses = ["/?v=1&shape=two-tone&view=sweep", "/?v=1&model=preset:n27&view=materials", "/materials", "/materials?name=n27", "/jobs", "/datasets", "/datasets?id=example", "/identify", "/models?model=preset:no20", "/models?new=coercivity", "/?v=1&model=preset:m130-27s&view=vector", "/field", "/field?device=team32&view=cycle", "/learn", ...["relays", "loss", "friction", "inrush", "identification"].map((key) => `/learn?lesson=${key}`)];

for (const [colorScheme, width] of [["light", 1440], ["dark", 375]] as const) {
  test(`no page has a serious accessibility fault or spills over, ${colorScheme} at ${width} px`, async ({ page, product }) => {
    test.slow();
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    for (const address of addresses) {
      await page.goto(product.url + address, { waitUntil: "networkidle" });
      await expect(page.getByText("Loading")).toHaveCount(0);
      const { violations } = await new AxeBuilder({ page }).analyze();
      const serious = violations.filter((violation) => ["serious", "critical"].includes(violation.impact ?? ""));
      expect(serious.map((violation) => `${address}: ${violation.id} at ${violation.nodes[0].html}`)).toEqual([]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth), address).toBeLessThanOrEqual(width);
    }
  });
}

test("the first page transfers at most 600 kB and does not load the worker", async ({ page, product }) => {
  await page.goto(product.url, { waitUntil: "networkidle" });
  await expect(page.locator(".interval")).toHaveText(/^90 % interval/);
  const loaded = await page.evaluate(() => performance.getEntriesByType("resource").map((entry) => [entry.name, (entry as PerformanceResourceTiming).transferSize] as const));
  expect(loaded.map(([name]) => name).join()).not.toContain("worker");
  const bytes = loaded.reduce((sum, [, size]) => sum + size, 0);
  console.log(`the first page: ${bytes} bytes`);
  expect(bytes).toBeGreaterThan(100_000);
  expect(bytes).toBeLessThan(600_000);
});

test("a ferrite is downloaded when it is chosen, and no other with it", async ({ page, product }) => {
  const presets: string[] = [];
  page.on("request", (request) => presets.push(...(/preset-.*/.exec(request.url()) ?? [])));
  await page.goto(product.url, { waitUntil: "networkidle" });
  expect(presets).toEqual([]);
  await page.goto(`${product.url}/?v=1&model=preset:3c95&amplitude=0.1&frequency=100000`);
  await expect(page.locator(".interval")).toHaveText(/^90 % interval/);
  expect(presets).toEqual(["preset-3c95.json"]);
});

test("the static site explores and fits with no server", async ({ page, product }) => {
  product.run("site", "site");
  const types: Record<string, string> = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm", ".svg": "image/svg+xml" };
  const host = createServer((request, response) => {
    const path = join(product.folder, "site", new URL(request.url ?? "/", "http://127.0.0.1").pathname);
    const file = extname(path) ? path : join(path, "index.html");
    response.writeHead(existsSync(file) ? 200 : 404, { "content-type": types[extname(file)] ?? "text/plain" }).end(existsSync(file) ? readFileSync(file) : "");
  });
  await new Promise<void>((listening) => host.listen(0, "127.0.0.1", listening));
  try {
    await page.goto(`http://127.0.0.1:${(host.address() as AddressInfo).port}/identify/`);
    await page.getByRole("combobox", { name: "Model kind" }).selectOption("energy-based");
    await press(page, "Start the fit");
    await page.getByRole("link", { name: "Open in Explore" }).click();
    await expect.poll(() => figure(page, "Loss per cycle")).toBeGreaterThan(10);
    await page.getByRole("link", { name: "Field" }).click();
    await expect.poll(() => figure(page, "Force, y")).toBeGreaterThan(100);
    await page.getByRole("link", { name: "Learn" }).click();
    await page.reload();
    await expect(page.getByRole("link", { name: "Friction cells" })).toBeVisible();
    await expect(page.getByText("offline")).toBeHidden();
  } finally {
    host.close();
  }
});
