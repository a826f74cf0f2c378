import { readFileSync } from "node:fs";

import js from "@eslint/js";
import globals from "globals";

// The scripts of 1.0.0, which both checks leave out.
const { exclude: released } = JSON.parse(readFileSync(new URL("tsconfig.json", import.meta.url), "utf8"));

// The option checkJs would also check each script of 1.0.0 that a new one imports. This comment
// turns it on for one file, so no new file may go without it.
const tsCheck = {
  create: (context) => ({
    Program() {
      if (context.sourceCode.lines[0] === "// @ts-check") return;
      context.report({ loc: { line: 1, column: 0 }, message: "Start the file with // @ts-check." });
    },
  }),
};

export default [
  { ignores: ["*", "!static", "static/*", "!static/js", ...released] },
  js.configs.recommended,
  {
    languageOptions: { ecmaVersion: 2023, globals: globals.browser },
    plugins: { uitn: { rules: { "ts-check": tsCheck } } },
    rules: {
      "uitn/ts-check": "error",
      "no-warning-comments": ["error", { terms: ["@ts-nocheck", "@ts-ignore"], location: "anywhere" }],
      eqeqeq: "error",
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-var": "error",
      "prefer-const": "error",
    },
  },
];
