import { type Georeference, shiftGeoreference } from '../../georeference.js';
import type { Cube, CubeDescription, Interleave, SampleType, Warning, Window } from '../../types.js';
import { allocateSamples, bytesOf } from '../bytes/samples.js';
import { damaged, withoutUndefined, wrongOption } from '../faults.js';
import { checkLimit } from '../limits.js';
import { checkWindow, type ReadOptions } from '../options.js';
import { calibrate, type Values, valuesOf } from './calibration.js';
import {
  boxOf,
  copySamples,
  denseView,
  type Extent,
  movedTo,
  nearestInterleave,
  orders,
  overlap,
  piecesOf,
  type View,
  volume,
} from './geometry.js';
import { markGaps } from './no-data.js';
import type { Raster } from './raster.js';

/** Neighbouring bands of the file, from `first`, that land from `at` in the cube. */
interface BandRun {
  first: number;
  count: number;
  at: number;
}

function bandRuns(bands: number[]): BandRun[] {
  const runs: BandRun[] = [];
  bands.forEach((band, at) => {
    if (at > 0 && band === bands[at - 1] + 1) runs[runs.length - 1].count++;
    else runs.push({ first: band, count: 1, at });
  });
  return runs;
}

export function checkSize(path: string, size: Extent, type: SampleType): void {
  const { width, height, bands } = size;
  if (![width, height, bands].every((side) => Number.isInteger(side) && side > 0)) {
    throw damaged(path, `it declares ${width} × ${height} pixels of ${bands} bands`);
  }
  checkLimit(path, 'pixels a side', Math.max(width, height));
  checkLimit(path, 'bands', bands);
  checkLimit(path, 'bytes of samples', volume(size) * bytesOf(type));
}

function shifted(georeference: Georeference | undefined, { x, y }: Window): Georeference | undefined {
  return georeference && shiftGeoreference(georeference, x, y);
}

/** The part of a raster that the options ask for: its description, and its samples a window at a time. */
export class Selection {
  readonly description: CubeDescription;
  readonly sampleType: SampleType;
  readonly interleave: Interleave;
  readonly warnings: Warning[];
  readonly blockSize?: { width: number; height: number };
  private readonly path: string;
  private readonly area: Window;
  private readonly bands: number[];
  private readonly values: Values;

  constructor(
    private readonly raster: Raster,
    options: ReadOptions,
  ) {
    const { size, metadata } = raster;
    this.path = raster.files[0];
    checkSize(this.path, size, raster.sampleType);
    this.area = checkWindow(options.window, size);
    this.bands = options.bands?.slice() ?? Array.from({ length: size.bands }, (_, band) => band);
    const beyond = this.bands.find((band) => band >= size.bands);
    if (beyond !== undefined) {
      throw wrongOption(
        this.path,
        `has ${size.bands} bands, so there is no band ${beyond} (counting from 0)`,
      );
    }
    this.warnings = [...(raster.warnings ?? [])];
    this.values = valuesOf(raster);
    this.sampleType = this.values.sampleType;
    this.interleave = nearestInterleave(raster.order);
    const wavelengths = this.ofBands('wavelengths', metadata.wavelengths);
    const axisValues = this.ofBands('band positions', metadata.spectralAxis?.values);
    const { width = 1, height = 1 } = raster.chunk ?? {};
    if (width * height > 1) this.blockSize = { width, height };
    this.description = withoutUndefined({
      width: this.area.width,
      height: this.area.height,
      bands: this.bands.length,
      wavelengths,
      spectralAxis: metadata.spectralAxis && axisValues && { ...metadata.spectralAxis, values: axisValues },
      badBands: this.badBands(wavelengths, options.excludeWavelengths ?? []),
      bandNames: this.ofBands('band names', metadata.bandNames),
      noData: this.values.noData,
      reflectanceScale: this.values.reflectanceScale,
      georeference: shifted(metadata.georeference, this.area),
      warnings: this.warnings.length > 0 ? this.warnings : undefined,
    });
  }

  async read(part?: Window): Promise<Cube> {
    const window = checkWindow(part, this.area);
    const inFile = { ...window, x: this.area.x + window.x, y: this.area.y + window.y };
    const stored = await this.readStored(inFile);
    const { calibration, gaps } = this.values;
    if (gaps) await markGaps(stored.data, gaps);
    return withoutUndefined({
      ...this.description,
      width: window.width,
      height: window.height,
      georeference: shifted(this.description.georeference, window),
      interleave: this.interleave,
      mask: await this.raster.readMask?.(inFile),
      data: calibration
        ? await calibrate(this.path, stored.data, this.bands, stored.strides.bands, calibration)
        : stored.data,
    });
  }

  private async readStored(window: Window): Promise<View> {
    const { raster, bands } = this;
    const order = orders[this.interleave];
    const runs = bandRuns(bands);
    if (raster.streams && runs.length === 1 && raster.order.join() === order.join()) {
      return raster.read(boxOf(window, bands.length, bands[0]));
    }
    const { size, start: origin } = boxOf(window, bands.length);
    const cube = denseView(allocateSamples(this.path, raster.sampleType, volume(size)), size, order);
    const lowest = bands.reduce((a, b) => Math.min(a, b));
    const span = boxOf(window, bands.reduce((a, b) => Math.max(a, b)) - lowest + 1, lowest);
    for (const piece of piecesOf(span, raster.order, raster.chunk)) {
      let samples: View | undefined;
      for (const { first, count, at } of runs) {
        const wanted = overlap(piece, boxOf(window, count, first));
        if (!wanted) continue;
        samples ??= await raster.read(piece);
        const target = movedTo(cube, { ...origin, bands: first - at }, wanted.start);
        await copySamples(movedTo(samples, piece.start, wanted.start), target, wanted.size);
      }
    }
    return cube;
  }

  private ofBands<Item>(name: string, items: Item[] | undefined): Item[] | undefined {
    const { bands } = this.raster.size;
    if (!items?.length) return undefined;
    if (items.length === bands) return this.bands.map((band) => items[band]);
    const message = `${this.path} lists ${items.length} ${name} for ${bands} bands, so they are ignored`;
    this.warnings.push({ code: 'METADATA_IGNORED', message });
    return undefined;
  }

  private badBands(wavelengths: number[] | undefined, excluded: [number, number][]): number[] | undefined {
    if (excluded.length > 0 && !wavelengths) {
      throw wrongOption(this.path, 'has no wavelengths to exclude; choose bands by number instead');
    }
    const good = this.ofBands('bad-band flags', this.raster.metadata.goodBands);
    const isExcluded = (nm: number) => excluded.some(([from, to]) => nm >= from && nm <= to);
    const bad = [...this.bands.keys()].filter(
      (band) => good?.[band] === 0 || (wavelengths && isExcluded(wavelengths[band])),
    );
    return bad.length > 0 ? bad : undefined;
  }
}
