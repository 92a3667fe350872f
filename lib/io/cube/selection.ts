import { UnmixError } from '../../internal/errors.js';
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
import { isLocal } from '../access.js';
import { withoutUndefined, wrongOption } from '../faults.js';
import { checkWindow, type ReadOptions } from '../options.js';
import { withFinalValues } from './calibration.js';
import { checkSize, doubtsAboutRepeats, doubtsAboutUnit, withFittingLists } from './checks.js';
import { type BandSource, bandsOf, gather } from './gather.js';
import type { Raster } from './raster.js';

function shifted(georeference: Georeference | undefined, { x, y }: Window): Georeference | undefined {
  return georeference && shiftGeoreference(georeference, x, y);
}

/** A box's edge this near to a pixel's is taken to be on it. */
const ROUNDING = 1e-6;

/** The least window that holds all of the image within the bounds. */
function windowWithin(
  { files: [path], size, metadata }: Raster,
  { bounds = [0, 0, 0, 0], window }: ReadOptions,
): Window {
  if (window) throw new UnmixError('INVALID_OPTION', 'Give either bounds or window, not both');
  const t = metadata.georeference?.transform;
  const determinant = t ? t[1] * t[5] - t[2] * t[4] : 0;
  if (!t || !determinant)
    throw wrongOption(path, 'has no position on a map, so bounds mean nothing. Give a window');
  const [west, south, east, north] = bounds;
  const corners = [west, east].flatMap((x) => [south, north].map((y) => [x - t[0], y - t[3]]));
  const spanOf = (places: number[], side: number) => {
    const first = Math.max(0, Math.floor(Math.min(...places) + ROUNDING));
    return [first, Math.min(side, Math.ceil(Math.max(...places) - ROUNDING)) - first];
  };
  const [x, width] = spanOf(
    corners.map(([dx, dy]) => (dx * t[5] - dy * t[2]) / determinant),
    size.width,
  );
  const [y, height] = spanOf(
    corners.map(([dx, dy]) => (dy * t[1] - dx * t[4]) / determinant),
    size.height,
  );
  if (width > 0 && height > 0) return { x, y, width, height };
  const [xs, ys] = [0, 3].map((at) =>
    [0, size.width].flatMap((column) =>
      [0, size.height].map((row) => t[at] + column * t[at + 1] + row * t[at + 2]),
    ),
  );
  const own = [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)].map(
    (edge) => +edge.toPrecision(10),
  );
  throw wrongOption(
    path,
    `lies within ${own} in its own coordinates, so none of it is within the bounds ${bounds}`,
  );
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

export function areaOf(raster: Raster, options: ReadOptions): Window {
  return checkWindow(options.bounds ? windowWithin(raster, options) : options.window, raster.size);
}

/** The part of a raster that the options ask for: its description, and its samples a window at a time. */
export class Selection {
  readonly description: CubeDescription;
  readonly sampleType: SampleType;
  readonly interleave: Interleave;
  readonly warnings: Warning[];
  readonly blockSize: FileCube['blockSize'];
  readonly blockOffset: FileCube['blockOffset'];
  readonly area: Window;
  private readonly sources: BandSource[];
  private readonly readMask: Raster['readMask'];

  constructor(stored: Raster, options: ReadOptions) {
    const { files, size } = stored;
    checkSize(files[0], size, stored.sampleType);
    this.area = areaOf(stored, options);
    const beyond = options.bands?.find((band) => band >= size.bands);
    if (beyond !== undefined) {
      throw wrongOption(files[0], `has ${size.bands} bands, so there is no band ${beyond} (counting from 0)`);
    }
    const raster = withFinalValues(withFittingLists(stored));
    const { metadata, chunk: { width: side = 1, height = 1 } = {} } = raster;
    // From a server, a part of a row costs as much as the whole.
    const width = side * height === 1 && !isLocal(files[0]) ? size.width : side;
    this.sources = bandsOf(raster, options.bands);
    this.readMask = raster.readMask;
    const [x, y] = [this.area.x % width, this.area.y % height];
    this.blockOffset = x + y > 0 ? { x, y } : undefined;
    const bands = this.sources.map(({ band }) => band);
    this.warnings = [
      ...(raster.warnings ?? []),
      ...doubtsAboutUnit(raster),
      ...doubtsAboutRepeats(raster, bands),
    ];
    this.sampleType = raster.sampleType;
    this.interleave = nearestInterleave(raster.order);
    this.blockSize = width * height > 1 ? { width, height } : undefined;
    const { response } = metadata;
    this.description = withoutUndefined({
      width: this.area.width,
      height: this.area.height,
      bands: bands.length,
      ...positionsOf(metadata, bands),
      badBands: badAmong(raster, bands, options.excludeWavelengths ?? []),
      response: response && bands.map((band) => response[band]),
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
