export const Tag = {
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  description: 270,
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
  rpc: 50844,
};

export type TagName = keyof typeof Tag;

/** The tags of one image. */
export class Tags {
  constructor(
    private readonly values: Map<number, Float64Array | string>,
    readonly bigEndian: boolean,
  ) {}

  /** Without a copy, for the long lists of blocks. */
  list(name: TagName): Float64Array | undefined {
    const value = this.values.get(Tag[name]);
    return typeof value === 'string' ? undefined : value;
  }

  numbers(name: TagName): number[] | undefined {
    const list = this.list(name);
    return list && Array.from(list);
  }

  number(name: TagName): number | undefined {
    return this.list(name)?.[0];
  }

  /** The tags of an image like this one whose strips lie `bytes` further on. */
  shifted(bytes: number): Tags {
    const offsets = (this.list('stripOffsets') as Float64Array).map((offset) => offset + bytes);
    return new Tags(new Map(this.values).set(Tag.stripOffsets, offsets), this.bigEndian);
  }

  text(name: TagName): string | undefined {
    const value = this.values.get(Tag[name]);
    return typeof value === 'string' ? value.replaceAll('\0', '') : undefined;
  }
}
