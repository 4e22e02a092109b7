// Joins each entry point with the modules that it imports.
// usage: node bundle.mjs NODE_MODULES SOURCES OUT ENTRY_POINTS_AS_JSON LEFT_APART_AS_JSON
import { createRequire } from "node:module";
import { dirname, join, posix, resolve } from "node:path";

const [packages, sources, out, entryPoints, leftApart] = process.argv.slice(2);
/** @type {typeof import("esbuild")} */
const esbuild = createRequire(import.meta.url)(join(packages, "esbuild"));
/** @type {string[]} */
const apart = JSON.parse(leftApart);

/**
 * Keeps the imports of the modules that are left apart, as seen from where the entry point lies.
 * @param {string} entryPoint
 * @returns {import("esbuild").Plugin}
 */
const keepImports = (entryPoint) => ({
  name: "keep-imports",
  setup(build) {
    build.onResolve({ filter: /^\./ }, ({ kind, importer, path }) => {
      const kept =
        kind !== "entry-point" && apart.find((one) => resolve(sources, one) === resolve(dirname(importer), path));
      if (!kept) return undefined;
      const relative = posix.relative(posix.dirname(entryPoint), kept);
      return { path: relative.startsWith("../") ? relative : `./${relative}`, external: true };
    });
  },
});

for (const entryPoint of JSON.parse(entryPoints)) {
  await esbuild.build({
    absWorkingDir: sources,
    entryPoints: [entryPoint],
    outfile: join(out, entryPoint),
    bundle: true,
    format: "esm",
    charset: "utf8",
    logLevel: "error",
    plugins: [keepImports(entryPoint)],
  });
}
