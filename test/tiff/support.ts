import { deflateSync } from 'node:zlib';
import { bytesOf, listed } from '../io/support';

/**
 * A little-endian TIFF file of uint16 pages, each { width, height, bands, value(y, x, b) } and optionally
 * planar, tile: [width, height], rowsPerStrip, deflate, and further `tags` by number.
 */
export function tiffFile(...pages) {
  const parts = [Buffer.from('II*\0\0\0\0\0', 'latin1')];
  let end = 8;
  const append = (bytes) => {
    parts.push(bytes);
    end += bytes.length;
    return end - bytes.length;
  };
  const allTags = pages.map((page) => {
    const { width, height, bands = 1, planar, tile, rowsPerStrip = height, deflate, value } = page;
    const [blockWidth, blockHeight] = tile ?? [width, rowsPerStrip];
    const depth = planar ? 1 : bands;
    const grid = {
      width: Math.ceil(width / blockWidth),
      height: Math.ceil(height / blockHeight),
      bands: bands / depth,
    };
    const blocks = listed(grid, 'bsq', (row, column, plane) => {
      const [top, left] = [row * blockHeight, column * blockWidth];
      const size = {
        width: blockWidth,
        height: tile ? blockHeight : Math.min(blockHeight, height - top),
        bands: depth,
      };
      const bytes = bytesOf(
        listed(size, 'bip', (y, x, b) => value(top + y, left + x, plane + b)),
        'uint16',
      );
      return deflate ? deflateSync(bytes, { level: 1 }) : bytes;
    });
    const [offsets, lengths] = [blocks.map(append), blocks.map(({ length }) => length)];
    return {
      256: [width],
      257: [height],
      258: [16],
      259: [deflate ? 8 : 1],
      277: [bands],
      284: [planar ? 2 : 1],
      ...(tile
        ? { 322: [blockWidth], 323: [blockHeight], 324: offsets, 325: lengths }
        : { 273: offsets, 278: [blockHeight], 279: lengths }),
      ...page.tags,
    };
  });
  let link = parts[0].subarray(4);
  for (const tags of allTags) {
    const entries = Object.entries(tags).map(([tag, values]) => {
      const isText = typeof values === 'string';
      const bytes = isText ? Buffer.from(`${values}\0`) : bytesOf(values, 'uint32');
      const field = bytes.length > 4 ? bytesOf([append(bytes)], 'uint32') : bytes;
      const count = bytesOf([isText ? bytes.length : values.length], 'uint32');
      return Buffer.concat([bytesOf([Number(tag), isText ? 2 : 4], 'uint16'), count, field], 12);
    });
    const directory = Buffer.concat([bytesOf([entries.length], 'uint16'), ...entries, Buffer.alloc(4)]);
    link.writeUInt32LE(append(directory));
    link = directory.subarray(-4);
  }
  return Buffer.concat(parts);
}

export const codesOf = ({ warnings = [] }) => warnings.map(({ code }) => code);
