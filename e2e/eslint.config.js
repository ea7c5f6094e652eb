import js from "@eslint/js";
import typescript from "typescript-eslint";

export default [{ ignores: ["test-results", "playwright-report"] }, js.configs.recommended, ...typescript.configs.strict];
