// A number for each band: given as such, or in a file.

import type { PlainPositions } from '../../internal/spectral-axis.js';
import { npy } from '../arrays/formats.js';
import { type ByteSource, type OpenFiles, readBytes } from '../bytes/source.js';
import { amended, type Raster } from '../cube/raster.js';
import { parseNumber } from '../envi/header.js';
import { hasCode, wrongOption } from '../faults.js';
import { MiB } from '../limits.js';
import { openFormat, rasterAt, spectraAt } from '../open.js';
import { decodeText, loadText } from '../text/decode.js';
import { text } from '../text/read.js';
import { headed, parseTable, valuesDown } from '../text/table.js';
import { bandsIn, isIndex, namesLength, positionsIn } from '../wavelengths.js';

/** A longer file is a table of spectra, which has its own reader. */
const LONGEST_LIST_BYTES = MiB / 4;

interface Listed {
  values: number[];
  /** The words above the numbers, which may name their unit. */
  heading: string;
  widths?: number[];
}

/** What heads the wanted numbers in a table of bands. */
const HEADINGS = {
  gain: /gain|scale|mult|slope/i,
  offset: /offset|add|bias|intercept/i,
  wavelengths: /wave|wellen|cent(er|re|ral)|lambda|λ|^\W*(c?wv?l|nm|[uµμ]m)(?![a-z])/i,
};
export const WIDTH = /fwhm|width|band.?pass|resolution\W*[nuµμ]m/i;

/** The column that its heading names, or the only one that does not count the bands. Text beside it does no harm. */
async function columnIn(source: ByteSource, wanted: keyof typeof HEADINGS): Promise<Listed | undefined> {
  const table = await parseTable(await loadText(source)).catch((error) => {
    if (!hasCode(error, 'UNSUPPORTED_FORMAT', 'DAMAGED_FILE', 'AMBIGUOUS_FILE')) throw error;
  });
  if (!table || table.rows < 2) return undefined;
  const numbers = table.numberColumns.filter((column) => valuesDown(table, column).every(Number.isFinite));
  const [width] = headed(numbers, WIDTH);
  const others = numbers.filter((column) => column !== width);
  const column =
    headed(others, HEADINGS[wanted])[0] ??
    (width || table.textColumns.length > 0
      ? others.find((each) => !isIndex(valuesDown(table, each)))
      : undefined);
  if (!column) return undefined;
  const [values, heading] = [valuesDown(table, column), column.heading ?? ''];
  // The widths may name a unit of their own.
  const ratio = namesLength(width?.heading ?? '')
    ? (positionsIn(values, width.heading)?.wavelengths?.[0] ?? 0) /
      (positionsIn(values, heading)?.wavelengths?.[0] ?? 1)
    : 1;
  return { values, heading, widths: width && valuesDown(table, width).map((value) => value * ratio) };
}

/** A vector, one line of numbers, or the first column that does not just count the bands. Nothing for other files. */
async function numbersListedIn(
  files: OpenFiles,
  path: string,
  wanted: keyof typeof HEADINGS,
): Promise<Listed | undefined> {
  const { source, format } = await openFormat(files, path);
  if (source.size > LONGEST_LIST_BYTES) return undefined;
  if (format === npy) {
    const { data, count } = await spectraAt(files, path, { layout: 'spectra,bands' });
    return count === 1 ? { values: Array.from(data), heading: '' } : undefined;
  }
  if (format !== text) return undefined;
  const inTable = await columnIn(source, wanted);
  if (inTable) return inTable;
  const lines = decodeText(await readBytes(source, 0, source.size))
    .split(/[\r\n]+/)
    .filter((line) => line.trim());
  const rows = lines.map((line) => {
    const hasDecimalCommas = line.includes(';') && !line.includes('.');
    const cells = (hasDecimalCommas ? line.replaceAll(',', '.') : line).split(/[\s,;"[\]{}]+/);
    return cells.filter(Boolean).map(parseNumber);
  });
  const start = rows.findIndex((row) => row.length > 0 && row.every(Number.isFinite));
  const body = rows.slice(start).filter((row) => row.length > 0);
  if (start < 0 || !body.flat().every(Number.isFinite)) return undefined;
  const heading = lines.slice(0, start).join(' ');
  if (body.length === 1 || body.some((row) => row.length !== body[0].length))
    return { values: body.flat(), heading };
  const column = (at: number): number[] => body.map((row) => row[at]);
  return { values: column(body[0].length > 1 && isIndex(column(0)) ? 1 : 0), heading };
}

function checkCount({ files, size }: Raster, name: string, count: number, from?: string): void {
  if (count === size.bands) return;
  const given = from ? `${from} lists ${count}` : `${count} were given`;
  throw wrongOption(
    files[0],
    `has ${size.bands} bands and needs ${name} for each, whichever are kept, but ${given}`,
  );
}

export async function givenPerBand(
  files: OpenFiles,
  raster: Raster,
  name: 'gain' | 'offset',
  given: number | number[] | string,
): Promise<{ values: number[]; files: string[] }> {
  const path = typeof given === 'string' ? given : undefined;
  const values =
    typeof given === 'string' ? (await numbersListedIn(files, given, name))?.values : [given].flat();
  if (!values)
    throw wrongOption(
      path as string,
      `is not a list of numbers as text or NPY, so it cannot give the ${name}`,
    );
  if (values.length !== 1) checkCount(raster, `one ${name} for all or one`, values.length, path);
  return {
    values: values.length === 1 ? Array(raster.size.bands).fill(values[0]) : values,
    files: path ? [path] : [],
  };
}

/** From a list of numbers, or from any cube, header or spectra that have them. */
async function positionsInFile(
  files: OpenFiles,
  path: string,
  bands: number,
): Promise<PlainPositions | undefined> {
  const listed = await numbersListedIn(files, path, 'wavelengths');
  if (listed?.values.length === bands) return bandsIn(listed.values, listed.heading, listed.widths);
  try {
    return (await rasterAt(files, path, {})).metadata;
  } catch (error) {
    if (!hasCode(error, 'UNSUPPORTED_FORMAT')) throw error;
    const { wavelengths, spectralAxis } = await spectraAt(files, path, { expectedBands: bands }).catch(
      (other) => {
        if (!listed) throw other;
        return { wavelengths: listed.values, spectralAxis: undefined };
      },
    );
    return { wavelengths: wavelengths ? Array.from(wavelengths) : listed?.values, spectralAxis };
  }
}

export async function withPositions(
  files: OpenFiles,
  raster: Raster,
  given: number[] | string,
): Promise<Raster> {
  const path = typeof given === 'string' ? given : undefined;
  const { wavelengths, spectralAxis, fwhm } =
    (typeof given === 'string'
      ? await positionsInFile(files, given, raster.size.bands)
      : positionsIn([...given])) ?? {};
  const values = spectralAxis?.values ?? wavelengths;
  if (!values) {
    throw path
      ? wrongOption(path, 'lists no wavelengths')
      : wrongOption(raster.files[0], 'needs wavelengths in nanometres, not band numbers');
  }
  checkCount(raster, 'a wavelength', values.length, path);
  // The file's own widths are as wrong as its wavelengths, if those are far off.
  const own = raster.metadata;
  const widths =
    fwhm ??
    (Math.abs(Number(own.wavelengths?.[0]) / Number(wavelengths?.[0]) - 1) < 0.1 ? own.fwhm : undefined);
  // Doubts that this option was the answer to are settled.
  const warnings = raster.warnings?.filter(({ message }) => !message.includes('(--wavelengths)'));
  return amended(
    { ...raster, warnings },
    { metadata: { wavelengths, spectralAxis, fwhm: widths }, files: path ? [path] : [] },
  );
}
