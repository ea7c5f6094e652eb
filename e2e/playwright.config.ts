import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { defineConfig } from "@playwright/test";

const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));

export default defineConfig({
  testMatch: process.env.BENCH ? "*.bench.ts" : "*.spec.ts",
  timeout: 120_000,
  expect: { timeout: 40_000 },
  workers: 1,
  forbidOnly: true,
  reporter: "list",
  use: {
    viewport: { width: 1440, height: 900 },
    launchOptions: {
      executablePath: process.env.CHROMIUM ?? onPath.find((path) => existsSync(path)),
      args: ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"],
    },
  },
});
