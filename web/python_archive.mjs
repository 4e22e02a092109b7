// Runs python_archive.py inside Pyodide, since bytecode suits only the Python that wrote it.
// usage: node python_archive.mjs NODE_MODULES FOLDER_OF_OUR_PACKAGES OUT.zip
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const [packages, source, out] = process.argv.slice(2);
const { loadPyodide } = await import(pathToFileURL(join(packages, "pyodide", "pyodide.mjs")).href);
const pyodide = await loadPyodide({ env: { PYTHONHASHSEED: "0", PYTHONDONTWRITEBYTECODE: "1" } });
// Only ours: in an install their neighbours are numpy and the like, built for another Python.
for (const name of ["runtime_py", "web"]) pyodide.mountNodeFS(`/repository/${name}`, join(source, name));
const archive = pyodide.runPython(`
import sys
sys.path.insert(0, "/repository")
from web.python_archive import pack
pack()
`);
writeFileSync(out, archive.toJs());
