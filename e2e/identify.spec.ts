import { csv, downloaded, enter, expect, figure, follow, press, test } from "./product";

test("upload, watch the server identify a Preisach model, and explore it", async ({ page, product }) => {
  await page.goto(`${product.url}/datasets`);
  await page.getByLabel("Choose files").setInputFiles(product.loops(8, 12, 17, 45, 140));
  await expect(page.getByRole("img", { name: "The 5 measured records" })).toBeVisible();
  await page.getByLabel("Name", { exact: true }).fill("<img src=x> steel");
  await press(page, "Save on the server");
  await expect(page.getByRole("heading", { name: "<img src=x> steel" })).toBeVisible();
  await follow(page, "Choose the settings first");
  await page.getByRole("combobox", { name: "Model kind" }).selectOption("preisach");
  await page.getByText("Choose the loops").click();
  await press(page, "Three loops");
  await press(page, "Start the fit");
  await expect.poll(() => figure(page, "Held-out loss error, mean")).toBeLessThan(3);
  for (const name of ["Measured and predicted loops", "loss against amplitude", "Density"]) await expect(page.getByRole("img", { name })).toBeVisible();
  await expect(page).toHaveURL(/\/identify\?dataset=.*&job=/);
  await page.reload();
  await follow(page, "Open in Explore");
  await page.getByRole("combobox", { name: "Excitation" }).selectOption("two-tone");
  await page.getByRole("combobox", { name: "Drive by" }).selectOption("h");
  await enter(page, "Amplitude", 100);
  await enter(page, "Phase", 0);
  await expect.poll(async () => (await figure(page, "Loss per cycle")) / 58.06).toBeCloseTo(1, 1);
});

test("confidential data is ranked and fitted in the browser, and nothing is uploaded", async ({ page, product }) => {
  const writes: string[] = [];
  page.on("request", (request) => request.method() !== "GET" && writes.push(request.url()));
  await page.goto(`${product.url}/datasets`);
  await page.getByLabel("Choose files").setInputFiles(product.loops(8, 12, 17, 45, 140));
  await follow(page, "Choose the settings first");
  // A network is slow enough to pause.
  await page.getByRole("combobox", { name: "Model kind" }).selectOption("neural");
  await press(page, "Start the fit");
  await press(page, "Pause");
  await expect(page.getByText("Paused")).toBeVisible();
  await press(page, "Resume");
  await expect(page.getByText("Paused")).toBeHidden();
  await press(page, "Cancel");
  await page.getByRole("combobox", { name: "Model kind" }).selectOption("auto");
  await press(page, "Start the fit");
  await expect(page.getByRole("table", { name: "Kinds tried" }).getByRole("row")).toHaveCount(3);
  await follow(page, "Export or share");
  expect((await downloaded(page, "SPICE subcircuit")).toString()).toContain(".subckt");
  expect(writes).toEqual([]);
});

test("the example can be fitted with no file, and a fit can be cancelled", async ({ page, product }) => {
  await page.goto(`${product.url}/identify`);
  await expect(page.getByRole("combobox", { name: "Dataset" })).toContainText("Synthetic");
  await page.getByRole("combobox", { name: "Model kind" }).selectOption("neural");
  await press(page, "Start the fit");
  await expect(page).toHaveURL(/job=/);
  await press(page, "Cancel");
  await expect(page.getByText("The fit was cancelled.")).toBeVisible();
});

test("a file that lacks something asks for it, and a correction can be taken back", async ({ page, product }) => {
  await page.goto(`${product.url}/datasets`);
  await page.getByLabel("Choose files").setInputFiles(csv("bad.csv", "H [A/m],B [T]\n1,0.1\n2,oops\n"));
  await expect(page.getByRole("alert")).toContainText('bad.csv: line 3, "B [T]"');
  await page.getByLabel("Choose files").setInputFiles(csv("losses.csv", "f [Hz];Bpk [T];P [W/kg]\n50;1,0;1,5\n"));
  await page.getByLabel("Density in kg").fill("7600");
  await page.getByLabel("Density in kg").press("Enter");
  await expect(page.getByRole("cell", { name: /^11.400$/ })).toBeVisible();

  const [header, ...rows] = product.loops(140).buffer.toString().split("\n");
  await page.getByLabel("Choose files").setInputFiles(csv("clockwise.csv", [header, ...rows.reverse()].join("\n")));
  await expect(page.getByText("runs clockwise")).toBeVisible();
  await page.getByLabel("Reverse the order").check();
  await expect(page.getByRole("img", { name: "measured records" })).toHaveAccessibleDescription(/Before the corrections/);
  await expect(page.getByText("runs clockwise")).toBeHidden();
  await page.getByLabel("Reverse the order").uncheck();
  await page.getByRole("combobox", { name: "Unit of H" }).selectOption("kA/m");
  await expect(page.getByRole("cell", { name: /^140.000$/ })).toBeVisible();
});

test("reversal curves get a FORC diagram", async ({ page, product }) => {
  const family = product.run("simulate", "preset:m4t27", ..."--excitation forc-family --count 30 --amplitude 30 --samples 4000".split(" "));
  await page.goto(`${product.url}/datasets`);
  await page.getByLabel("Choose files").setInputFiles(csv("forc.csv", family));
  await page.getByText("Corrections", { exact: true }).click();
  await page.getByLabel("Split into periods").check();
  await enter(page, "Smoothing factor", 2);
  await expect(page.getByRole("img", { name: /over Hc = .* and Hu =/ })).toBeVisible();
});

test("a table of Hc shows its cells at once, and asks for an anhysteretic curve", async ({ page, product }) => {
  await page.goto(`${product.url}/models?new=coercivity`);
  await expect(page.getByRole("table", { name: "Cells" }).getByRole("row")).toHaveCount(11);
  await expect(page.getByRole("cell", { name: "121.8" })).toBeVisible();
  await press(page, "Make the model");
  await expect(page.getByRole("alert")).toContainText("saturation polarisation");
  await page.getByLabel("Saturation polarisation").fill("0.45");
  await page.getByLabel("Field scale").fill("20");
  await press(page, "Make the model");
  await expect(page.getByText("is an estimate")).toBeVisible();

  await follow(page, "From a datasheet");
  for (const [label, value] of [["Coercivity", "40"], ["Remanence", "0.9"], ["Bsat", "1.6"], ["Hsat", "2000"]]) await page.getByLabel(label).fill(value);
  await press(page, "Make the model");
  await follow(page, "Open in Explore");
  await enter(page, "Amplitude", 2000);
  await expect.poll(() => figure(page, "Remanence")).toBeCloseTo(0.9, 2);
});

test("the form trains a network with live curves, and Explore shows it beside its teacher", async ({ page, product }) => {
  await page.goto(`${product.url}/identify`);
  await page.getByRole("combobox", { name: "Model kind" }).selectOption("neural");
  for (const [name, text] of [["Layers", "6"], ["Restarts", "1"], ["Epochs", "2"], ["Closed-loop threshold", "0.001"]]) await page.getByRole("textbox", { name }).fill(text);
  await press(page, "Start the fit");
  await expect(page.getByRole("alert")).toContainText("missed its thresholds");
  for (const [name, text] of [["Epochs", "100000"], ["Closed-loop threshold", "20"], ["Area threshold", "50"]]) await page.getByRole("textbox", { name }).fill(text);
  await page.getByRole("textbox", { name: "Layers" }).fill("12,12");
  await press(page, "Start the fit");
  await expect(page.getByRole("img", { name: "The cost as the fit goes on" })).toHaveAccessibleDescription(/Closed loop/);
  await press(page, "Stop and keep the best");
  await page.getByRole("link", { name: "Open in Explore" }).click();
  await expect(page.getByText(/Against its teacher on this waveform.*a step takes \d+ ns/)).toBeVisible();
});

test("one click after a file, a model is fitted on all loops, scored, and ready for a report", async ({ page, product }) => {
  await page.goto(`${product.url}/datasets`);
  await page.getByLabel("Choose files").setInputFiles(product.loops(8, 12, 17, 45, 140));
  await expect(page.getByRole("link", { name: "Fit a model" })).toBeInViewport();
  await follow(page, "Fit a model");
  await expect.poll(() => figure(page, "Held-out loss error, mean")).toBeLessThan(15);
  await expect(page.getByRole("table", { name: "Fitted" }).getByRole("row")).toHaveCount(6);
  await expect(page.locator("optgroup[label^=Research] option[value=neural]")).toBeAttached();
  const report = (await downloaded(page, "Save the report")).toString();
  expect(report).toContain("hysteron fit synthetic.csv --model auto");
  expect(report).toContain("Measured and predicted loops");
});

test("Jobs lists a fit as it runs and when it is done, and leads back to it", async ({ page, product }) => {
  await page.goto(`${product.url}/identify`);
  await page.getByRole("combobox", { name: "Model kind" }).selectOption("neural");
  await page.getByRole("textbox", { name: "Epochs" }).fill("100k");
  await press(page, "Start the fit");
  await expect(page).toHaveURL(/job=/);
  await follow(page, "Jobs");
  const job = (title: string) => page.locator("section", { has: page.getByRole("heading", { name: title }) }).getByRole("link", { name: /Synthetic example.*neural/ });
  await job("Running").click();
  await press(page, "Cancel");
  await follow(page, "Jobs");
  await expect(job("Done")).toContainText("Cancelled");
});
