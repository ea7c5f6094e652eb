// Each test gets the real binary on a free port with an empty database, and fails on any error
// in the page and on any request to another host.
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { type Locator, type Page, test as base, expect } from "@playwright/test";

const binary = process.env.HYSTERON_BINARY ?? resolve("../target/debug/hysteron");

export class Product {
  readonly folder = mkdtempSync(join(tmpdir(), "hysteron-e2e-"));
  url = "http://127.0.0.1:0";
  private server?: ChildProcess;

  run(...words: string[]): string {
    return execFileSync(binary, words, { cwd: this.folder, encoding: "utf8", stdio: "pipe", maxBuffer: 1 << 28 });
  }

  write(name: string, bytes: Buffer): void {
    writeFileSync(join(this.folder, name), bytes);
  }

  async start(): Promise<void> {
    const server = spawn(binary, ["--listen", new URL(this.url).host, "--lease", "2"], { cwd: this.folder, stdio: ["ignore", "pipe", "ignore"] });
    this.server = server;
    const [line] = await once(server.stdout, "data");
    this.url = String(line).trim().split(" ").at(-1) ?? "";
  }

  async kill(): Promise<void> {
    if (this.server?.kill("SIGKILL")) await once(this.server, "exit");
    this.server = undefined;
  }

  /** Synthetic loops of the preset, as a file to upload. */
  loops(...amplitudes: number[]): { name: string; mimeType: string; buffer: Buffer } {
    const rows = amplitudes.flatMap((amplitude, index) =>
      this.run("simulate", "preset:m4t27", "--periodic", "--excitation", "sine", "--samples", "300", "--amplitude", `${amplitude}`)
        .trim()
        .split("\n")
        .slice(1)
        .map((row) => row.replace(/^1,/, `${index + 1},`)),
    );
    return csv("synthetic.csv", ["loop,H [A/m],B [T]", ...rows].join("\n"));
  }
}

export function csv(name: string, text: string): { name: string; mimeType: string; buffer: Buffer } {
  return { name, mimeType: "text/csv", buffer: Buffer.from(text) };
}

export const test = base.extend<{ product: Product }>({
  product: async ({ page }, use) => {
    const product = new Product();
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => {
      if (message.type() === "error" && !message.text().startsWith("Failed to load resource")) faults.push(message.text());
    });
    page.on("request", (request) => {
      if (!/^(blob:|data:|http:\/\/127\.0\.0\.1:)/.test(request.url())) faults.push(request.url());
    });
    await product.start();
    await use(product);
    await product.kill();
    rmSync(product.folder, { recursive: true, force: true });
    expect(faults).toEqual([]);
  },
});

export { expect };

/** The number of one of the large figures. */
export async function figure(page: Page, name: string): Promise<number> {
  const text = await page.locator("dt", { hasText: name }).first().locator("+ dd").textContent();
  return parseFloat((text ?? "").replaceAll("\u202f", ""));
}

/** How many of a plot's pixels have a colour, which its axes and texts do not. */
export function coloured(plot: Locator): Promise<number> {
  return plot.evaluate((canvas: HTMLCanvasElement) => {
    const pixels = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data ?? new Uint8ClampedArray();
    let count = 0;
    for (let k = 0; k < pixels.length; k += 4) {
      const [red, green, blue, opacity] = pixels.subarray(k, k + 4);
      if (opacity > 128 && Math.max(red, green, blue) - Math.min(red, green, blue) > 80) count++;
    }
    return count;
  });
}

/** The ends of a plot's first axis, from its text alternative. */
export async function span(plot: Locator): Promise<number[]> {
  const [, ...ends] = /from (\S+) to ([^;]+)/.exec((await plot.getAttribute("aria-description")) ?? "") ?? [];
  return ends.map((end) => parseFloat(end) * (end.endsWith("k") ? 1000 : 1));
}

export async function enter(page: Page, control: string, value: number | string): Promise<void> {
  const box = page.getByRole("spinbutton", { name: control }).first();
  await box.fill(`${value}`);
  await box.press("Enter");
}

export async function press(page: Page, name: string): Promise<void> {
  await page.getByRole("button", { name, exact: true }).click();
}

export async function follow(page: Page, name: string): Promise<void> {
  await page.getByRole("link", { name }).first().click();
}

export async function downloaded(page: Page, button: string): Promise<Buffer> {
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, button)]);
  return Buffer.concat(await (await download.createReadStream()).toArray());
}
