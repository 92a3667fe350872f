// Spectral Evolution .sed: settings, "Data:", then a headed table whose columns depend on those settings.
import type { Spectra } from '../../internal/types.js';
import { damaged, listed, quoted, unsupported } from '../faults.js';
import type { TextFile } from '../text/decode.js';
import { doubt } from '../text/reading.js';
import { headed, parseTable } from '../text/table.js';
import { endOf, nanometresDown, numbersDown, singleSpectrum } from './single.js';

/** In order of preference. The first two include the calibration of the reference panel. */
const measures = [
  { heading: /^Reflect.*%/i, reflectanceScale: 100 },
  { heading: /^Reflect/i, reflectanceScale: 1 },
  { heading: /^Tgt\W*Ref.*%/i, reflectanceScale: 100 },
  { heading: /^Tgt\W*Ref/i, reflectanceScale: 1 },
  { heading: /\(Target\)/i },
];

export function sedStart(head: string): number | undefined {
  return endOf(/^[ "]*Data:[\s",;]{1,80}?(?=^[ "]*(Wvl|Chan\.?#))/im, head);
}

export async function readSed(file: TextFile, start: number): Promise<Spectra> {
  const { path } = file;
  const table = await parseTable(file, start);
  const { numberColumns: columns, rows } = table;
  const channels = Number(/^Channels: *(\d+)/im.exec(file.decode(0, start))?.[1] ?? rows);
  if (rows < channels) throw damaged(path, `it is cut short, with ${rows} of ${channels} channels`);
  const [axis] = headed(columns, /^Wvl/i);
  const measure = measures.find(({ heading }) => headed(columns, heading).length > 0);
  if (!axis || !measure) {
    const headings = listed(columns.map(({ heading = '' }) => quoted(heading)));
    throw unsupported(
      path,
      `needs a column "Wvl" and one of reflectance or of the target, but has ${headings}`,
    );
  }
  const [column] = headed(columns, measure.heading);
  const { reflectanceScale } = measure;
  const other = `holds no reflectance, so its column ${quoted(column.heading ?? '')} is read.`;
  const warnings = reflectanceScale ? [] : [doubt(path, 'NOT_REFLECTANCE', other)];
  return singleSpectrum(path, numbersDown(table, column), {
    ...nanometresDown(table, axis),
    reflectanceScale,
    warnings,
  });
}
