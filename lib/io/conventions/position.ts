import type { Georeference, GeoTransform, Warning } from '../../internal/types.js';
import { type Container, readNumbers, scalarNamed, textsNamed, vectorsNamed } from '../arrays/container.js';
import { ignored, withoutUndefined } from '../faults.js';

/** What a convention makes of the position that a file declares. */
export interface Position {
  georeference?: Georeference;
  warnings?: Warning[];
}

export function asTransform(values: number[] | undefined): GeoTransform | undefined {
  const isSound =
    values?.length === 6 && values.every(Number.isFinite) && values[1] * values[5] !== values[2] * values[4];
  return isSound ? (values as GeoTransform) : undefined;
}

export function asEpsg(code: number | undefined): number | undefined {
  return Number.isInteger(code) && Number(code) > 0 ? code : undefined;
}

export function noPosition({ path }: Container, reason: string): Position {
  return { warnings: [ignored(`${path} gets no georeference, because ${reason}`)] };
}

export function swathWarning({ path }: { path: string }, remedy = 'Orthorectify it first'): Warning {
  const message = `${path} is a swath that is not yet on a map grid. ${remedy} for maps that a GIS can place`;
  return { code: 'NOT_ORTHORECTIFIED', message };
}

/** From the variables that our MAT writer puts beside a cube. */
export async function storedPosition(container: Container): Promise<Position | undefined> {
  const transform = asTransform(await readNumbers(vectorsNamed(container, /^geoTransform$/)[0]));
  if (!transform) return undefined;
  const wkt = (await textsNamed(container, /^wkt$/, 1))?.[0];
  return {
    georeference: withoutUndefined({ transform, epsg: asEpsg(await scalarNamed(container, /^epsg$/)), wkt }),
  };
}
