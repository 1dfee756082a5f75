// Prints the Khronos validator's report on each GLB file, as one line of JSON.

const { readFileSync } = require("node:fs");
const { validateBytes } = require("gltf-validator");

(async () => {
  for (const path of process.argv.slice(2)) {
    console.log(JSON.stringify(await validateBytes(new Uint8Array(readFileSync(path)))));
  }
})();
