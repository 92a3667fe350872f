// The spectral libraries of EnMAP-Box and QGIS: GeoJSON features with a profile { x, y, xUnit, bbl } among their properties.
import { inSlices } from '../../internal/event-loop.js';
import type { Spectra } from '../../internal/types.js';
import { columnNamed, isDerivedClass, noSuchColumn } from '../classes.js';
import { damaged, unsupported } from '../faults.js';
import { checkLimit } from '../limits.js';
import type { ReadSpectraOptions } from '../options.js';
import { gatherSpectra } from '../spectra-matrix.js';
import { positionsIn } from '../wavelengths.js';
import type { TextFile } from './decode.js';

const [BRACE, BRACKET] = Buffer.from('{[');

interface Profile {
  x?: unknown;
  y: unknown[];
  xUnit?: unknown;
  bbl?: unknown[];
}

export function isJson(head: string): boolean {
  return /^\s*(\[\s*)?\{\s*("|\})/.test(head);
}

/** Python writes NaN, which JSON lacks. */
function parse(text: string): unknown {
  try {
    return JSON.parse(text.replace(/(?<=[[,]\s{0,40})(NaN|-?Infinity)(?=\s{0,40}[,\]])/g, 'null'));
  } catch {
    return undefined;
  }
}

/** A field of text holds its profile as JSON once more. */
function profileAmong(properties: object): Profile | undefined {
  const values = Object.values(properties).map((value) =>
    typeof value === 'string' && isJson(value) ? parse(value) : value,
  );
  return values.find((value) => Array.isArray(value?.y) && value.y.length > 0);
}

export async function readGeoJson(file: TextFile, { classes }: ReadSpectraOptions): Promise<Spectra> {
  const { path, bytes } = file;
  checkLimit(path, 'bytes of JSON', bytes.length);
  let nested = 0;
  await inSlices(bytes.length, 1, (from, to) => {
    for (let at = from; at < to; at++) if (bytes[at] === BRACE || bytes[at] === BRACKET) nested++;
  });
  checkLimit(path, 'JSON objects and arrays', nested);
  const { features } = Object(parse(file.decode(0, bytes.length)));
  const members = (Array.isArray(features) ? features : []).flatMap((feature) => {
    const properties: Record<string, unknown> = Object(feature?.properties);
    const profile = profileAmong(properties);
    return profile ? [{ properties, ...profile }] : [];
  });
  if (members.length === 0)
    throw unsupported(
      path,
      'is JSON, but not a GeoJSON spectral library with profiles. Save the spectra as CSV',
    );
  const [{ x, y, xUnit = '', properties }] = members;
  const bandsOf = (profile: Profile): string => JSON.stringify([profile.x, profile.y.length, profile.xUnit]);
  if (members.some((member) => bandsOf(member) !== bandsOf(members[0])))
    throw unsupported(
      path,
      'holds spectra on different bands. Save each set as a file of its own, and give them all',
    );
  const positions = Array.isArray(x) ? x : undefined;
  if (positions && positions.length !== y.length)
    throw damaged(path, `its profiles have ${positions.length} positions for ${y.length} values`);

  const fields = Object.keys(properties);
  const column = (wanted: string): string[] | undefined => {
    const at = columnNamed(fields, wanted);
    return at === undefined
      ? undefined
      : members.map((member) => String(member.properties[fields[at]] ?? ''));
  };
  if (classes !== undefined && !column(classes) && !isDerivedClass(classes))
    throw noSuchColumn(path, classes, fields);
  const described = {
    count: members.length,
    bands: y.length,
    names: column('name')?.map((name, i) => name || `Spectrum ${i + 1}`),
    classes: classes === undefined ? undefined : column(classes),
    ...positionsIn(positions, String(xUnit)),
  };
  return gatherSpectra(path, described, (spectrum, band) => {
    const { y: values, bbl } = members[spectrum];
    return typeof values[band] === 'number' && bbl?.[band] !== 0 ? values[band] : Number.NaN;
  });
}
