// What `laennec-web serve --phone` needs of Node, as JSON. Neither opens a socket.
// usage: node phone.mjs interfaces | node phone.mjs code NODE_MODULES TEXT
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const [wanted, packages, text] = process.argv.slice(2);

async function code() {
  const { encode } = await import(pathToFileURL(join(packages, "uqr", "dist", "index.mjs")).href);
  // The standard asks for a margin of four.
  return encode(text, { ecc: "M", border: 4 }).data;
}

console.log(JSON.stringify(wanted === "code" ? await code() : networkInterfaces()));
