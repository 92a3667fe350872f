/** Where a sample lies, worked out the plain way. */
export function offsetOf({ width, height, bands, interleave = 'bip' }, x, y, band) {
  if (interleave === 'bsq') return (band * height + y) * width + x;
  return interleave === 'bil' ? (y * bands + band) * width + x : (y * width + x) * bands + band;
}

/** A cube whose pixel (x, y) is the given cube's pixel `at(x, y)`. */
export function remap(cube, { width, height }, at, interleave = cube.interleave) {
  const data = new cube.data.constructor(width * height * cube.bands);
  const part = {
    ...cube,
    width,
    height,
    interleave,
    data,
    mask: cube.mask && new Uint8Array(width * height),
  };
  const [readStep, writeStep] = [offsetOf(cube, 0, 0, 1), offsetOf(part, 0, 0, 1)];
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const [fromX, fromY] = at(x, y);
      const [read, write] = [offsetOf(cube, fromX, fromY, 0), offsetOf(part, x, y, 0)];
      for (let band = 0; band < cube.bands; band++)
        data[write + band * writeStep] = cube.data[read + band * readStep];
      if (cube.mask) part.mask[y * width + x] = cube.mask[fromY * cube.width + fromX];
    }
  }
  return part;
}

export const cut = (cube, window, interleave = cube.interleave) =>
  remap(cube, window, (x, y) => [window.x + x, window.y + y], interleave);

/** A FileCube over a cube in memory, which lists the windows that were read. */
export function asFile(cube, interleave = cube.interleave) {
  const { data, mask: _mask, interleave: _interleave, ...description } = cube;
  const reads = [];
  return {
    ...description,
    sampleType: data.constructor.name.replace('Array', '').toLowerCase(),
    reads,
    async read(window) {
      reads.push(window);
      return cut(cube, window, interleave);
    },
    async close() {},
  };
}

/** Sets every band of a window's pixels to `value(band)`. */
export function paint(cube, { x, y, width = 1, height = 1 }, value) {
  for (let row = y; row < y + height; row++) {
    for (let column = x; column < x + width; column++) {
      for (let band = 0; band < cube.bands; band++) {
        const at = offsetOf(cube, column, row, band);
        cube.data[at] = value(band, cube.data[at]);
      }
    }
  }
}

export const bytesOf = (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);

export const sameMaps = (a, b) =>
  bytesOf(a.abundances.data).equals(bytesOf(b.abundances.data)) &&
  bytesOf(a.brightness).equals(bytesOf(b.brightness)) &&
  bytesOf(a.residual).equals(bytesOf(b.residual));

/** Infinite unless both have NaN in the same places. */
export function largestDifference(a, b) {
  let largest = a.length === b.length ? 0 : Infinity;
  for (let i = 0; i < a.length; i++) {
    if (Number.isNaN(a[i]) !== Number.isNaN(b[i])) return Infinity;
    largest = Math.max(largest, Math.abs(a[i] - b[i]) || 0);
  }
  return largest;
}
