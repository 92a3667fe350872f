import type { Spectra } from '../../types.js';
import { type ByteSource, readBytes } from '../bytes/source.js';
import { damaged, unsupported } from '../faults.js';
import { checkLimit } from '../limits.js';
import type { ReadSpectraOptions } from '../options.js';
import { gatherSpectra, type Orientation, orientationOf, parseOrientation } from '../spectra-matrix.js';
import { isIndex, looksLikeWavelengths, mayBeWavelengths, toNanometres } from '../wavelengths.js';
import { decodeText } from './decode.js';
import { type Headings, headingsAreBands, isWavelengthHeading, restoreName } from './headings.js';
import { byColumns, byRows } from './lines.js';
import { parseTable, type Table } from './table.js';

/** ENVI's plot files and ECOSTRESS name their columns above the table; other files have a heading row. */
function headingsOf({ heading, preamble, numberColumns, body }: Table, text: string): Headings {
  const listed = [...text.matchAll(/^Column\s\d+:(.*)/gm)].map(([, name]) =>
    name.trim().replace(/~~\d+$/, ''),
  );
  if (listed.length === numberColumns.length) return listed;
  const name = /^Name:(.*)/im.exec(text)?.[1].trim();
  const unit = /^X Units:(.*)/im.exec(text)?.[1];
  if (name && unit && numberColumns.length === 2) return [`Wavelength ${unit}`, name];
  if (!heading) return numberColumns.map(() => (numberColumns.length === 1 ? preamble[0] : undefined));
  const cells = heading.cells[0] === '#' ? heading.cells.slice(1) : heading.cells;
  const shift = Math.max(0, body[0].cells.findLastIndex(Boolean) + 1 - cells.length);
  return numberColumns.map((column) => cells[column - shift] ?? '');
}

function orientationIn(path: string, table: Table, headings: Headings, expectedBands?: number): Orientation {
  const { values, textColumns, heading } = table;
  if (headings.some(isWavelengthHeading) || /^(band|channel)s?$/i.test(headings[0] ?? '')) return 'columns';
  // pandas numbers what has no names, and does so in either direction.
  const onlyCount = headings[0] === '' && textColumns.length === 0 && isIndex(headings.slice(1).map(Number));
  if (!onlyCount && headingsAreBands(headings)) return 'rows';
  const [firstColumn, ...columns] = table.columnValues;
  if (looksLikeWavelengths(firstColumn, columns)) return 'columns';
  if (textColumns.length > 0)
    return /^(band|channel)/i.test(heading?.cells[textColumns[0]] ?? '') ? 'columns' : 'rows';
  if (onlyCount) return orientationOf(path, [values.length, columns.length], [expectedBands]);
  if (headings.some(Boolean) || mayBeWavelengths(firstColumn)) return 'columns';
  if (looksLikeWavelengths(values[0], values.slice(1)) || mayBeWavelengths(values[0])) return 'rows';
  return orientationOf(path, [values.length, headings.length], [expectedBands]);
}

/** CSV and TSV as spreadsheets save them, ENVI's plot files, and the text files of ECOSTRESS and USGS. */
export async function readTextSpectra(source: ByteSource, options: ReadSpectraOptions): Promise<Spectra> {
  const { path } = source;
  checkLimit(path, 'bytes of text', source.size);
  const text = decodeText(await readBytes(source, 0, source.size));
  const table = await parseTable(path, text);
  const headings = headingsOf(table, text);
  const orientation =
    parseOrientation(options.layout) ?? orientationIn(path, table, headings, options.expectedBands);
  const { spectra, axis } = (orientation === 'rows' ? byRows : byColumns)(path, table, headings);
  if (spectra.length === 0) throw unsupported(path, 'holds wavelengths but no spectra');
  const gap = axis?.values.findIndex((value) => !Number.isFinite(value)) ?? -1;
  if (gap >= 0) throw damaged(path, `wavelength ${gap + 1} is missing`);
  const names = spectra.map(({ label }, i) => (label ? restoreName(label) : `Spectrum ${i + 1}`));
  const described = {
    count: spectra.length,
    bands: spectra[0].values.length,
    names: spectra.some(({ label }) => label) ? names : undefined,
    wavelengths: toNanometres(axis?.values, axis?.label),
    reflectanceScale: /^Y Units:.*percent/im.test(text) ? 100 : undefined,
  };
  return gatherSpectra(path, described, (spectrum, band) => spectra[spectrum].values[band]);
}
