import { boxOf, nearestInterleave, orders, shiftGeoreference } from '../../internal/geometry.js';
import { positionsOf } from '../../internal/spectral-axis.js';
import type {
  Cube,
  CubeDescription,
  FileCube,
  Georeference,
  Interleave,
  SampleType,
  Warning,
  Window,
} from '../../internal/types.js';
import { withoutUndefined, wrongOption } from '../faults.js';
import { checkWindow, type ReadOptions } from '../options.js';
import { withFinalValues } from './calibration.js';
import { checkSize, doubtsAboutUnit, withFittingLists } from './checks.js';
import { type BandSource, bandsOf, gather } from './gather.js';
import type { Raster } from './raster.js';

function shifted(georeference: Georeference | undefined, { x, y }: Window): Georeference | undefined {
  return georeference && shiftGeoreference(georeference, x, y);
}

function badAmong(
  { files, metadata }: Raster,
  bands: number[],
  excluded: [number, number][],
): number[] | undefined {
  const { wavelengths, goodBands } = metadata;
  if (excluded.length > 0 && !wavelengths) {
    throw wrongOption(files[0], 'has no wavelengths to exclude; choose bands by number instead');
  }
  const isExcluded = (nm: number): boolean => excluded.some(([from, to]) => nm >= from && nm <= to);
  const isBad = (band: number): unknown =>
    goodBands?.[band] === 0 || (wavelengths && isExcluded(wavelengths[band]));
  const bad = [...bands.keys()].filter((at) => isBad(bands[at]));
  return bad.length > 0 ? bad : undefined;
}

/** The part of a raster that the options ask for: its description, and its samples a window at a time. */
export class Selection {
  readonly description: CubeDescription;
  readonly sampleType: SampleType;
  readonly interleave: Interleave;
  readonly warnings: Warning[];
  readonly blockSize: FileCube['blockSize'];
  private readonly area: Window;
  private readonly sources: BandSource[];
  private readonly readMask: Raster['readMask'];

  constructor(stored: Raster, options: ReadOptions) {
    const { files, size } = stored;
    checkSize(files[0], size, stored.sampleType);
    this.area = checkWindow(options.window, size);
    const beyond = options.bands?.find((band) => band >= size.bands);
    if (beyond !== undefined) {
      throw wrongOption(files[0], `has ${size.bands} bands, so there is no band ${beyond} (counting from 0)`);
    }
    const raster = withFinalValues(withFittingLists(stored));
    const { metadata, chunk: { width = 1, height = 1 } = {} } = raster;
    this.sources = bandsOf(raster, options.bands);
    this.readMask = raster.readMask;
    this.warnings = [...(raster.warnings ?? []), ...doubtsAboutUnit(raster)];
    this.sampleType = raster.sampleType;
    this.interleave = nearestInterleave(raster.order);
    this.blockSize = width * height > 1 ? { width, height } : undefined;
    const bands = this.sources.map(({ band }) => band);
    const { bandNames } = metadata;
    this.description = withoutUndefined({
      width: this.area.width,
      height: this.area.height,
      bands: bands.length,
      ...positionsOf(metadata, bands),
      badBands: badAmong(raster, bands, options.excludeWavelengths ?? []),
      bandNames: bandNames && bands.map((band) => bandNames[band]),
      noData: metadata.noData,
      reflectanceScale: metadata.reflectanceScale,
      georeference: shifted(metadata.georeference, this.area),
      warnings: this.warnings.length > 0 ? this.warnings : undefined,
    });
  }

  async read(part?: Window): Promise<Cube> {
    const window = checkWindow(part, this.area);
    const inFile = { ...window, x: this.area.x + window.x, y: this.area.y + window.y };
    const { data } = await gather(this.sources, boxOf(inFile, this.sources.length), orders[this.interleave]);
    return withoutUndefined({
      ...this.description,
      width: window.width,
      height: window.height,
      georeference: shifted(this.description.georeference, window),
      interleave: this.interleave,
      mask: await this.readMask?.(inFile),
      data,
    });
  }
}
