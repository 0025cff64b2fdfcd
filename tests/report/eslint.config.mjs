// For the page's script. It imports nothing, so eslint alone can run it: `make lint-js`.

const BROWSER_GLOBALS = [
  "atob", "Blob", "cancelAnimationFrame", "DecompressionStream", "document", "DocumentFragment", "DOMPoint", "Event",
  "history", "location", "requestAnimationFrame", "ResizeObserver", "Response", "setTimeout", "URL", "URLSearchParams",
  "window",
];

const MISTAKES = [
  "array-callback-return", "eqeqeq", "no-cond-assign", "no-const-assign", "no-constant-binary-expression",
  "no-constant-condition", "no-dupe-class-members", "no-dupe-keys", "no-duplicate-imports", "no-empty", "no-eval",
  "no-implied-eval", "no-invalid-regexp", "no-loss-of-precision", "no-new-func", "no-self-assign", "no-self-compare",
  "no-shadow", "no-undef", "no-unreachable", "no-unsafe-optional-chaining", "no-unused-expressions", "no-unused-vars",
  "use-isnan", "valid-typeof",
];
const PLAIN_CODE = ["no-multi-assign", "no-nested-ternary", "no-param-reassign", "no-sequences", "no-var", "prefer-const"];
// Users' names must never be read as markup.
const MARKUP_PROPERTIES = ["innerHTML", "outerHTML", "insertAdjacentHTML"];

export default [
  {
    files: ["**/*.js"],
    languageOptions: {
      ecmaVersion: 2022,
      sourceType: "module",
      globals: Object.fromEntries(BROWSER_GLOBALS.map((name) => [name, "readonly"])),
    },
    rules: {
      ...Object.fromEntries([...MISTAKES, ...PLAIN_CODE].map((rule) => [rule, "error"])),
      complexity: ["error", 10],
      "max-lines": ["error", 150],
      "no-restricted-properties": ["error", ...MARKUP_PROPERTIES.map((property) => ({ property }))],
    },
  },
];
