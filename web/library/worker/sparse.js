// Leaves the blank blocks out of an image of memory. Two thirds of Python's is blank, and reading it slows every start.
// The packed form is the image's length in four bytes, a byte for each block that says if it is there, and those blocks.

const BLOCK = 1 << 16;
const HEADER = 4;

/** @param {Bytes} image */
function blocksOf(image) {
  const count = Math.ceil(image.length / BLOCK);
  return Array.from({ length: count }, (_, index) => image.subarray(index * BLOCK, (index + 1) * BLOCK));
}

/** @param {Bytes} block */
function isUsed(block) {
  for (let index = 0; index < block.length; index++) if (block[index]) return true;
  return false;
}

/**
 * Gives a Blob, which holds a copy.
 * @param {Bytes} image
 */
export function packSparse(image) {
  const blocks = blocksOf(image);
  const flags = Uint8Array.from(blocks, (block) => Number(isUsed(block)));
  return new Blob([Uint32Array.of(image.length), flags, ...blocks.filter((_, index) => flags[index])]);
}

/**
 * Throws if `packed` is not whole.
 * @param {Bytes} packed
 */
export function unpackSparse(packed) {
  const image = new Uint8Array(new DataView(packed.buffer, packed.byteOffset).getUint32(0, true));
  const blocks = blocksOf(image);
  let read = HEADER + blocks.length;
  for (const block of blocks.filter((_, index) => packed[HEADER + index])) {
    block.set(packed.subarray(read, read + block.length));
    read += block.length;
  }
  if (read !== packed.length) throw new RangeError("The image is not whole.");
  return image;
}
