// A number for each band: given as such, or in a file.
import type { PlainPositions } from '../../internal/spectral-axis.js';
import { npy } from '../arrays/formats.js';
import { type OpenFiles, readBytes } from '../bytes/source.js';
import { amended, type Raster } from '../cube/raster.js';
import { parseNumber } from '../envi/header.js';
import { hasCode, wrongOption } from '../faults.js';
import { MiB } from '../limits.js';
import { openFormat, rasterAt, spectraAt } from '../open.js';
import { decodeText } from '../text/decode.js';
import { text } from '../text/read.js';
import { isIndex, positionsIn } from '../wavelengths.js';

/** A longer file is a table of spectra, which has its own reader. */
const LONGEST_LIST_BYTES = MiB / 4;

interface Listed {
  values: number[];
  /** The words above the numbers, which may name their unit. */
  heading: string;
}

/** A vector, one line of numbers, or the first column that does not just count the bands. Nothing for other files. */
async function numbersListedIn(files: OpenFiles, path: string): Promise<Listed | undefined> {
  const { source, format } = await openFormat(files, path);
  if (source.size > LONGEST_LIST_BYTES) return undefined;
  if (format === npy) {
    const { data, count } = await spectraAt(files, path, { layout: 'spectra,bands' });
    return count === 1 ? { values: Array.from(data), heading: '' } : undefined;
  }
  if (format !== text) return undefined;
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
  const values = typeof given === 'string' ? (await numbersListedIn(files, given))?.values : [given].flat();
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
  const listed = await numbersListedIn(files, path);
  if (listed?.values.length === bands) return positionsIn(listed.values, listed.heading);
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
  const { wavelengths, spectralAxis } =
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
  // Doubts that this option was the answer to are settled.
  const warnings = raster.warnings?.filter(({ message }) => !message.includes('(--wavelengths)'));
  return amended(
    { ...raster, warnings },
    { metadata: { wavelengths, spectralAxis }, files: path ? [path] : [] },
  );
}
