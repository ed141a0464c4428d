import js from "@eslint/js";
import globals from "globals";

// The files are joined into one classic script.
export default [js.configs.recommended, { files: ["*.js"], languageOptions: { sourceType: "script", globals: globals.browser } }];
