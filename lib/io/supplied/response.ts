// The sensor's spectral response curves, from the tables that its maker publishes.
import { areUnnamed, bandKey } from '../../internal/band-names.js';
import type { BandResponse } from '../../internal/spectral-axis.js';
import type { OpenFiles } from '../bytes/source.js';
import { amended, type Raster } from '../cube/raster.js';
import { listed, quoted, wrongOption } from '../faults.js';
import { checkLimit } from '../limits.js';
import { openFormat, spectraAt } from '../open.js';
import { spreadsAmong } from '../text/by-columns.js';
import { loadText } from '../text/decode.js';
import { isAxisHeading } from '../text/headings.js';
import { text } from '../text/read.js';
import { headed, parseTable, requireNumbers, type Table, valuesDown } from '../text/table.js';
import { positionsIn } from '../wavelengths.js';
import { WIDTH, withPositions } from './band-values.js';

interface Curve extends BandResponse {
  name: string;
  centre: number;
  fwhm: number;
}

/** In rising order, without the empty stretches on either side. Nothing if it never responds. */
function curveOf(name: string, wavelengths: number[], values: ArrayLike<number>): Curve[] {
  const points = wavelengths.map((nm, i) => [nm, Math.max(0, values[i] || 0)]).sort(([a], [b]) => a - b);
  const responds = ([, value]: number[]): boolean => value > 0;
  const kept = points.slice(Math.max(0, points.findIndex(responds) - 1), points.findLastIndex(responds) + 2);
  let [area, moment, peak] = [0, 0, 0];
  for (const [i, [nm, value]] of kept.entries()) {
    const weight = (value * ((kept[i + 1]?.[0] ?? nm) - (kept[i - 1]?.[0] ?? nm))) / 2;
    [area, moment, peak] = [area + weight, moment + weight * nm, Math.max(peak, value)];
  }
  if (!(area > 0 && area < Infinity)) return [];
  const [centre, fwhm] = [moment / area, area / peak].map((nm) => Number(nm.toPrecision(6)));
  return [
    { name, centre, fwhm, wavelengths: kept.map(([nm]) => nm), values: kept.map(([, value]) => value) },
  ];
}

/** A column a band, or a row for each wavelength of each band. */
function curvesInTable(table: Table): Curve[] {
  const { numberColumns, textColumns } = table;
  checkLimit(table.path, 'bands', table.rows);
  const [key] = headed([...textColumns, ...numberColumns], /^(band|channel)s?([ _]?(name|id|n\w+))?$/i);
  const numbers = numberColumns.filter((column) => column !== key);
  const axis = numbers.find(({ heading }) => isAxisHeading(heading)) ?? numbers[0];
  const spreads = spreadsAmong(numbers);
  const columns = numbers.filter((column) => column !== axis && !spreads.includes(column));
  if (columns.length === 0) return [];
  requireNumbers(table, [axis, ...columns]);
  const wavelengths = positionsIn(valuesDown(table, axis), axis.heading)?.wavelengths ?? [];
  if (!key || columns.length > 1)
    return columns.flatMap((column) => curveOf(column.heading ?? '', wavelengths, valuesDown(table, column)));
  const rowsOf = new Map<string, number[]>();
  for (const row of wavelengths.keys()) {
    const name = table.cell(row, key).replace(/^\d+a?$/i, 'B$&');
    if (!rowsOf.get(name)?.push(row)) rowsOf.set(name, [row]);
  }
  return [...rowsOf].flatMap(([name, rows]) =>
    curveOf(
      name,
      rows.map((row) => wavelengths[row]),
      rows.map((row) => table.number(row, columns[0])),
    ),
  );
}

/** From a spectral library, as ENVI keeps its filter functions. */
async function curvesInLibrary(files: OpenFiles, path: string): Promise<Curve[]> {
  const { data, count, bands, names, wavelengths = [] } = await spectraAt(files, path, {});
  return Array.from({ length: count }, (_, i) =>
    curveOf(names?.[i] ?? '', Array.from(wavelengths), data.subarray(i * bands)),
  ).flat();
}

/** By the scene's wavelengths, or else by its bands' names, or else in order. */
function curvesFor({ files, size, metadata }: Raster, curves: Curve[], path: string): Curve[] {
  const { wavelengths, bandNames } = metadata;
  if (wavelengths) {
    return wavelengths.map((nm) => {
      const nearest = curves.reduce((a, b) => (Math.abs(b.centre - nm) < Math.abs(a.centre - nm) ? b : a));
      if (Math.abs(nearest.centre - nm) <= nearest.fwhm / 2) return nearest;
      throw wrongOption(
        path,
        `has no curve for the band at ${nm} nm of ${files[0]}. Is it another sensor's?`,
      );
    });
  }
  const byName = new Map(curves.map((curve) => [bandKey(curve.name), curve]));
  const named = bandNames && !areUnnamed(bandNames) ? bandNames.map((name) => byName.get(bandKey(name))) : [];
  if (named.length === size.bands && named.every((curve) => curve !== undefined)) return named;
  if (curves.length === size.bands) return curves;
  const names = listed(curves.map(({ name }) => quoted(name)));
  throw wrongOption(
    path,
    `has ${curves.length} curves (${names}) for the ${size.bands} bands of ${files[0]}. Keep those of its bands, or give wavelengths (--wavelengths)`,
  );
}

export async function withResponse(files: OpenFiles, raster: Raster, path: string): Promise<Raster> {
  const { source, format } = await openFormat(files, path);
  const table = format === text ? await parseTable(await loadText(source)) : undefined;
  // A table of centres and widths describes the bands too.
  if (table && headed(table.numberColumns, WIDTH).length > 0) return withPositions(files, raster, path);
  const all = table ? curvesInTable(table) : await curvesInLibrary(files, path);
  if (all.length === 0)
    throw wrongOption(
      path,
      'holds no response curves. It needs a column of wavelengths and one for each band',
    );
  const curves = curvesFor(raster, all, path);
  const centres = curves.map(({ centre }) => centre);
  const metadata = {
    fwhm: curves.map(({ fwhm }) => fwhm),
    response: curves.map(({ wavelengths, values }) => ({ wavelengths, values })),
  };
  const placed = raster.metadata.wavelengths ? raster : await withPositions(files, raster, centres);
  return amended(placed, { metadata, files: [path] });
}
