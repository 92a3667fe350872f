import { invalid } from '../internal/check.js';
import { inSlices } from '../internal/event-loop.js';
import { type Box, denseView, orders, type View } from '../internal/geometry.js';
import { positionsOf } from '../internal/spectral-axis.js';
import type { SampleArray, Spectra } from '../internal/types.js';
import { layoutWords } from './arrays/layout.js';
import { allocateSamples } from './bytes/samples.js';
import type { Raster } from './cube/raster.js';
import { Selection } from './cube/selection.js';
import { ambiguous, unsupported, withoutUndefined } from './faults.js';
import { checkLimit } from './limits.js';

/** Whether each row or each column of a matrix is a spectrum. */
export type Orientation = 'rows' | 'columns';

/** A set of endmembers is this small, and so a matrix this narrow has its bands along the other side. */
const FEW_SPECTRA = 30;
/** How USGS libraries mark a deleted channel. */
const USGS_DELETED = -1.23e34;

export function parseOrientation(layout: string | undefined): Orientation | undefined {
  if (layout === undefined) return undefined;
  const words = layoutWords(layout).join().replace('pixels', 'spectra');
  if (words === 'spectra,bands') return 'rows';
  if (words === 'bands,spectra') return 'columns';
  throw invalid('INVALID_OPTION', 'layout', "'spectra,bands' or 'bands,spectra'", layout);
}

/** For a bare matrix. `custom` decides only when it is square and of the expected size. */
export function orientationOf(
  path: string,
  [rows, columns]: number[],
  bandCounts: (number | undefined)[],
  custom?: Orientation,
): Orientation {
  const bands = bandCounts.find((count) => count === rows || count === columns);
  if (rows === columns && custom && (bands !== undefined || rows === 1)) return custom;
  if (rows !== columns && bands !== undefined) return bands === columns ? 'rows' : 'columns';
  if (rows !== columns && Math.min(rows, columns) <= FEW_SPECTRA) return rows < columns ? 'rows' : 'columns';
  const choices = `'spectra,bands' for ${rows} spectra of ${columns} bands, or 'bands,spectra' for ${columns} of ${rows}`;
  throw ambiguous(
    path,
    `does not say whether its rows or its columns are the spectra. Give the layout: ${choices}`,
  );
}

export async function gatherSpectra(
  path: string,
  described: Omit<Spectra, 'data'>,
  sample: (spectrum: number, band: number) => number,
  like?: SampleArray,
): Promise<Spectra> {
  const { count, bands, warnings } = described;
  checkLimit(path, 'bands', bands);
  const data = allocateSamples(
    path,
    like instanceof Float32Array ? 'float32' : 'float64',
    count * bands,
  ) as Spectra['data'];
  await inSlices(count, 8 * bands, (from, to) => {
    for (let spectrum = from; spectrum < to; spectrum++) {
      for (let band = 0; band < bands; band++) {
        const value = sample(spectrum, band);
        data[spectrum * bands + band] = Math.abs(value / USGS_DELETED - 1) < 1e-6 ? Number.NaN : value;
      }
    }
  });
  return withoutUndefined({ data, ...described, warnings: warnings?.length ? warnings : undefined });
}

/** A scene of one row, with a pixel for each spectrum. */
export function spectraAsRow(path: string, format: Raster['format'], spectra: Spectra): Raster {
  const { data, count, bands, reflectanceScale, warnings } = spectra;
  const size = { width: count, height: 1, bands };
  const sampleType = data instanceof Float32Array ? 'float32' : 'float64';
  const read = async ({ start, size: part }: Box): Promise<View> => {
    const pixels = data.slice(start.width * bands, (start.width + part.width) * bands);
    return { ...denseView(pixels, { ...part, bands }, orders.bip), offset: start.bands };
  };
  const metadata = { ...positionsOf(spectra), reflectanceScale };
  return {
    format,
    files: [path],
    size,
    sampleType,
    order: orders.bip,
    metadata,
    layout: 'spectra,bands',
    warnings,
    streams: false,
    read,
  };
}

/** The pixels of an image of one row or column, as cameras and toolboxes save their spectra. */
export async function pixelsAsSpectra(raster: Raster, names?: string[]): Promise<Spectra> {
  const {
    files: [path],
    size,
  } = raster;
  if (size.width > 1 && size.height > 1)
    throw unsupported(path, `is an image of ${size.width} × ${size.height} pixels, not a list of spectra`);
  const cube = await new Selection(raster, {}).read();
  const { bands, reflectanceScale, warnings, mask } = cube;
  const count = cube.width * cube.height;
  const isBandMajor = cube.interleave === 'bsq' || (cube.interleave === 'bil' && cube.height === 1);
  const [spectrumStride, bandStride] = isBandMajor ? [1, count] : [bands, 1];
  const bad = new Set(cube.badBands);
  const described = {
    count,
    bands,
    names: names?.length === count ? names : undefined,
    ...positionsOf(cube),
    reflectanceScale,
    warnings,
  };
  const sample = (spectrum: number, band: number): number => {
    const value = cube.data[spectrum * spectrumStride + band * bandStride];
    return value === cube.noData || bad.has(band) || mask?.[spectrum] === 0 ? Number.NaN : value;
  };
  return gatherSpectra(path, described, sample, cube.data);
}
