// A Raman or infrared map as text: two coordinates, then a pixel's spectrum or one band of it.
import { invalid } from '../../internal/check.js';
import { type Box, denseView, orders, type View, volume } from '../../internal/geometry.js';
import type { PlainPositions } from '../../internal/spectral-axis.js';
import type { Warning } from '../../internal/types.js';
import { layoutWords } from '../arrays/layout.js';
import { allocateSamples } from '../bytes/samples.js';
import type { Raster } from '../cube/raster.js';
import { refuseOptions } from '../format.js';
import { positionsIn } from '../wavelengths.js';
import { positionsAlong } from './axis.js';
import { byRows } from './by-rows.js';
import { labelled } from './captions.js';
import type { TextFile } from './decode.js';
import { inTurns } from './grid.js';
import { isAxisHeading, X, Y } from './headings.js';
import { asLongTable, withImpliedHeadings } from './long.js';
import { pixelGridOf } from './pixel-grid.js';
import { doubt, type Reading } from './reading.js';
import { headed, type NumberColumn, parseTable, requireNumbers, type Table } from './table.js';

const LAYOUTS = { rowsFirst: 'height,width,bands', columnsFirst: 'width,height,bands' };

/** The two columns in the file's order, and their layout if the headings tell it. */
function coordinateColumns({
  numberColumns,
}: Table): { columns: NumberColumn[]; layout?: string } | undefined {
  const [[x], [y]] = [headed(numberColumns, X), headed(numberColumns, Y)];
  if (numberColumns.length < 4) return undefined;
  if (x && y) {
    return x.index < y.index
      ? { columns: [x, y], layout: LAYOUTS.columnsFirst }
      : { columns: [y, x], layout: LAYOUTS.rowsFirst };
  }
  const columns = numberColumns.slice(0, 2);
  return columns.some(({ heading }) => heading) ? undefined : { columns };
}

function parseLayout(layout: string | undefined): string | undefined {
  const words = layout && layoutWords(layout).join();
  if (words === undefined || Object.values(LAYOUTS).includes(words)) return words;
  throw invalid(
    'INVALID_OPTION',
    'layout',
    `'${LAYOUTS.rowsFirst}' or '${LAYOUTS.columnsFirst}' for a text map`,
    layout,
  );
}

/** Instruments scan a row at a time, so the coordinate that moves more often runs along the rows. */
function scannedLayout([first, second]: number[][]): string {
  const moves = (values: number[]): number => {
    const travelled = values.reduce((sum, value, i) => sum + Math.abs(value - (values[i - 1] ?? value)), 0);
    const range = values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b));
    return travelled / range || 0;
  };
  return moves(first) > moves(second) ? LAYOUTS.columnsFirst : LAYOUTS.rowsFirst;
}

/** Maps come from Raman and infrared microscopes, so bare numbers do not pass for nanometres here. */
function positionsOfMap(table: Table, reading: Reading, warnings: Warning[]): PlainPositions | undefined {
  const positions = positionsAlong(table.path, labelled(reading.axis, table.preamble));
  if (positions?.spectralAxis?.quantity !== 'unknown') return positions;
  const { values } = positions.spectralAxis;
  const advice = 'If they are wavelengths, give them with the wavelengths option (--wavelengths).';
  const areWavenumbers = values[0] > values[values.length - 1] || values[0] < 0;
  const taken = areWavenumbers
    ? 'They fall or start below zero, so they are taken for cm-1'
    : 'They are kept without one';
  warnings.push(doubt(table.path, 'UNIT_ASSUMED', `names no unit for its bands. ${taken}. ${advice}`));
  return { spectralAxis: (areWavenumbers ? positionsIn(values, 'cm-1') : positions)?.spectralAxis };
}

/** Undefined for a table that is no map. */
export async function openTextMap(
  file: TextFile,
  options: { layout?: string; variable?: string },
): Promise<Raster | undefined> {
  const { path } = file;
  const table = withImpliedHeadings(await parseTable(file));
  const coordinates = coordinateColumns(table);
  if (!coordinates) return undefined;
  const { columns } = coordinates;
  requireNumbers(table, columns);
  const isLong = table.numberColumns.some(({ heading }) => isAxisHeading(heading));
  const others = table.numberColumns.filter((column) => !columns.includes(column));
  const reading = isLong
    ? await asLongTable(table, options.variable)
    : byRows({ ...table, numberColumns: others });
  if (!reading?.rowOf) return undefined;
  if (!isLong) refuseOptions(path, options, 'variable');
  const { count, bands, rowOf, sample, warnings } = reading;

  const lists: number[][] = [[], []];
  await inTurns(count, 2, (spectrum) => {
    for (const [i, column] of columns.entries()) lists[i].push(table.number(rowOf(spectrum), column));
  });
  const stated = parseLayout(options.layout) ?? coordinates.layout;
  const layout = stated ?? scannedLayout(lists);
  const [xs, ys] = layout === LAYOUTS.columnsFirst ? lists : lists.toReversed();
  const isBare = columns[0].heading === undefined;
  const found = await pixelGridOf(xs, ys, isBare ? 0.5 : 0.1);
  if (isBare && !(found && Math.min(found.width, found.height) > 1)) return undefined;
  const grid = found ?? { width: count, height: 1, spectra: xs.map((_, spectrum) => spectrum), isEven: true };
  if (!found) {
    const predicate =
      'has coordinates that do not form a grid with one spectrum in a pixel. Its spectra are put in one row, in their order.';
    warnings.push(doubt(path, 'UNEVEN_GRID', predicate));
  } else if (!stated) {
    const predicate = `does not name its two coordinates. They are read as ${layout}; if the map is transposed, give the other order as the layout (--layout).`;
    warnings.push(doubt(path, 'LAYOUT_GUESSED', predicate));
  }
  if (!grid.isEven)
    warnings.push(
      doubt(
        path,
        'UNEVEN_GRID',
        'has unevenly spaced coordinates. Its pixels are put side by side all the same.',
      ),
    );

  const read = async ({ start, size }: Box): Promise<View> => {
    const data = allocateSamples(path, 'float64', volume(size));
    await inTurns(size.height * size.width, size.bands, (pixel) => {
      const [y, x] = [start.height + Math.floor(pixel / size.width), start.width + (pixel % size.width)];
      const spectrum = grid.spectra[y * grid.width + x];
      for (let band = 0; band < size.bands; band++) {
        data[pixel * size.bands + band] = spectrum < 0 ? Number.NaN : sample(spectrum, start.bands + band);
      }
    });
    return denseView(data, size, orders.bip);
  };
  return {
    format: 'text',
    files: [path],
    size: { width: grid.width, height: grid.height, bands },
    sampleType: 'float64',
    order: orders.bip,
    metadata: { ...positionsOfMap(table, reading, warnings) },
    layout,
    warnings,
    streams: true,
    read,
  };
}
