import assert from "node:assert/strict";
import { test } from "node:test";
import { wavBlob } from "../../../web/library/wav.js";
import { packSparse, unpackSparse } from "../../../web/library/worker/sparse.js";

test("a WAV's header gives its layout and its sizes", async () => {
  const blob = wavBlob([new Float32Array(6), new Float32Array(2)], { sampleRate: 48_000, channels: 2, bits: 32 });
  const header = new DataView(await blob.arrayBuffer());
  assert.deepEqual(
    [20, 22, 32, 34].map((at) => header.getUint16(at, true)),
    [3, 2, 8, 32],
  );
  assert.deepEqual(
    [4, 24, 28, 40].map((at) => header.getUint32(at, true)),
    [blob.size - 8, 48_000, 384_000, 32],
  );
});

test("an image of memory loses its blank blocks, comes back whole, and is refused when cut short", async () => {
  const image = new Uint8Array(5 * 65_536 + 7);
  image[65_536] = 1;
  image[image.length - 1] = 2;
  const packed = new Uint8Array(await packSparse(image).arrayBuffer());
  assert.ok(packed.length < 2 * 65_536);
  assert.deepEqual(unpackSparse(packed), image);
  assert.throws(() => unpackSparse(packed.subarray(0, -1)), RangeError);
});
