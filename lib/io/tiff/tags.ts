import { type ByteSource, readUpTo, requireBytes } from '../bytes/source.js';
import { asDamage } from '../faults.js';
import { checkLimit } from '../limits.js';

export const Tag = {
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  photometric: 262,
  stripOffsets: 273,
  samplesPerPixel: 277,
  rowsPerStrip: 278,
  stripByteCounts: 279,
  planarConfiguration: 284,
  predictor: 317,
  tileWidth: 322,
  tileLength: 323,
  tileOffsets: 324,
  tileByteCounts: 325,
  extraSamples: 338,
  sampleFormat: 339,
  subfileType: 254,
  pixelScale: 33550,
  tiePoints: 33922,
  transformation: 34264,
  geoKeys: 34735,
  geoDoubles: 34736,
  geoText: 34737,
  gdalMetadata: 42112,
  gdalNoData: 42113,
  lercParameters: 50674,
};

/** The tags of one image. */
export class Tags {
  constructor(
    private readonly values: Map<number | string, unknown>,
    readonly bigEndian: boolean,
  ) {}

  numbers(name: keyof typeof Tag): number[] | undefined {
    const value = this.values.get(Tag[name]) as ArrayLike<number> | number | string | undefined;
    if (value === undefined || typeof value === 'string') return undefined;
    return typeof value === 'number' ? [value] : Array.from(value, Number);
  }

  number(name: keyof typeof Tag): number | undefined {
    return this.numbers(name)?.[0];
  }

  text(name: keyof typeof Tag): string | undefined {
    const value = this.values.get(Tag[name]);
    return typeof value === 'string' ? value.replaceAll('\0', '') : undefined;
  }
}

/** The library asks for a few kilobytes at a time without knowing where the file ends. */
const READ_AHEAD = 8192;

/** The tags of each page at full resolution; overviews and masks are passed over. */
export async function readPages(source: ByteSource): Promise<Tags[]> {
  const { GeoTIFF } = await import('geotiff');
  const fetchOne = async ({ offset, length }: { offset: number; length: number }) => {
    requireBytes(source, offset, length > READ_AHEAD ? length / 2 : 1);
    checkLimit(source.path, 'bytes of TIFF tags', length);
    const bytes = await readUpTo(source, offset, length);
    return bytes.buffer;
  };
  const fetch = (slices: { offset: number; length: number }[]) => Promise.all(slices.map(fetchOne));
  try {
    const tiff = await GeoTIFF.fromSource({ fetch } as Parameters<typeof GeoTIFF.fromSource>[0]);
    // The library's deferred loading takes every array for little-endian.
    tiff.parser.eager = true;
    const pages: Tags[] = [];
    const seen = new Set<number>();
    for (let at = tiff.firstIFDOffset; at !== 0 && !seen.has(at); ) {
      checkLimit(source.path, 'variables', seen.add(at).size);
      const directory = await tiff.parser.parseFileDirectoryAt(at);
      const tags = new Tags(directory.actualizedFields, !tiff.littleEndian);
      if (pages.length === 0 || ((tags.number('subfileType') ?? 0) & 5) === 0) pages.push(tags);
      at = directory.nextIFDByteOffset;
    }
    if (pages.length === 0) throw new Error('there is no image');
    return pages;
  } catch (error) {
    throw asDamage(source.path, 'its TIFF directory cannot be read', error);
  }
}
