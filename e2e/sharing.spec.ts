import { expect, press, test } from "./product";

test("a user signs in once, shares by link, and signs out", async ({ page, product }) => {
  const token = product.run("user", "add", "lab").trim();
  await page.goto(`${product.url}/datasets`);
  await page.getByLabel("Token").fill(token);
  await press(page, "Sign in");
  await page.getByLabel("Choose files").setInputFiles(product.loops(17, 140));
  await press(page, "Save on the server");
  await expect(page).toHaveURL(/id=/);
  expect(await page.evaluate(() => document.cookie)).toBe("");
  await press(page, "Sign out");
  await expect(page.getByRole("alert")).toContainText("or it is private");
  await page.getByLabel("Token").fill(token);
  await press(page, "Sign in");
  await page.getByText("Describe, share or delete").click();
  await Promise.all([page.waitForResponse((response) => response.request().method() === "PATCH"), page.getByLabel("Who may see it").selectOption("link")]);
  await press(page, "Sign out");
  await page.reload();
  await expect(page.getByRole("heading", { name: "synthetic.csv" })).toBeVisible();
  await expect(page.getByText("Describe, share or delete")).toBeHidden();
});

test("the page says that the server is offline, keeps the input, and reconnects", async ({ page, product }) => {
  await page.goto(`${product.url}/datasets`);
  await page.getByLabel("Choose files").setInputFiles(product.loops(17, 140));
  await page.getByLabel("Material").fill("kept through the outage");
  await product.kill();
  await press(page, "Save on the server");
  await expect(page.getByText("The server is offline")).toBeVisible();
  await product.start();
  await expect(page.getByText("The server is offline")).toBeHidden();
  await press(page, "Save on the server");
  await expect(page.getByText("Material: kept through the outage")).toBeVisible();
});

test("a job that was running when the server died ends on the same page", async ({ page, product }) => {
  await page.goto(`${product.url}/identify`);
  // This kind takes some seconds, where auto would end before the kill.
  await page.getByRole("combobox", { name: "Model kind" }).selectOption("hopfield");
  await press(page, "Start the fit");
  await expect(page).toHaveURL(/job=/);
  const job = `${product.url}/api/v1/jobs/${new URL(page.url()).searchParams.get("job")}`;
  await expect.poll(async () => (await (await page.request.get(job)).json()).state, { intervals: [50] }).toBe("running");
  await product.kill();
  await product.start();
  await expect(page.getByRole("link", { name: "Open in Explore" })).toBeVisible();
});
