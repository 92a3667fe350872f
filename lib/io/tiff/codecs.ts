import type { Packing } from '../bytes/block-array.js';
import { unsupported } from '../faults.js';
import type { Tags } from './tags.js';

export const UNCOMPRESSED = 1;
const LERC = 34887;

const compressions: Record<number, Packing['compression'] | undefined> = {
  [UNCOMPRESSED]: 'none',
  5: 'lzw',
  8: 'deflate',
  32773: 'packbits',
  32946: 'deflate',
  50000: 'zstd',
};
const aroundLerc = ['none', 'deflate', 'zstd'] as const;
const otherNames: Record<number, string> = {
  6: 'JPEG',
  7: 'JPEG',
  34925: 'LZMA',
  50001: 'WebP',
  50002: 'JPEG XL',
};

export const CONVERT_TIFF = 'Convert it with gdal_translate -co COMPRESS=DEFLATE';

export function packingOf(path: string, tags: Tags): Packing {
  const refusal = (what: string) => unsupported(path, `${what}, which is not supported. ${CONVERT_TIFF}`);
  const code = tags.number('compression') ?? UNCOMPRESSED;
  const lerc = code === LERC;
  const compression = lerc ? aroundLerc[tags.list('lercParameters')?.[1] ?? 0] : compressions[code];
  if (!compression) throw refusal(`is compressed with ${otherNames[code] ?? `method ${code}`}`);
  if (tags.number('fillOrder') === 2) throw refusal('stores the lowest bit of each byte first');
  const bits = tags.number('bitsPerSample') ?? 1;
  if (bits % 8 !== 0 && lerc) throw refusal(`holds samples of ${bits} bits in LERC`);
  if (bits % 8 !== 0) return { compression, packedBits: bits };
  const predictor = code === UNCOMPRESSED ? 1 : (tags.number('predictor') ?? 1);
  if (predictor > 3) throw refusal(`uses predictor ${predictor}`);
  return { compression, lerc, predictor: predictor === 2 || predictor === 3 ? predictor : undefined };
}
