// What EPSG codes stand for. Esri's database comes first; a second one has the codes of parts, and the systems it lacks.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { dependencyFile } from '../../internal/addon.js';
import { systemOfCode as esriSystemOfCode } from './database.js';
import {
  type Method,
  methodNamed,
  type Parameters,
  projectedSystem,
  SOUTH_ORIENTATED,
  TRANSVERSE_MERCATOR,
  utmParameters,
} from './projections.js';
import type { Wkt } from './wkt.js';
import {
  type Datum,
  DEGREE,
  datumOf,
  FOOT,
  geographicSystem,
  inverseFlatteningOf,
  isClose,
  METRE,
  RADIANS_A_DEGREE,
  US_FOOT,
  unit,
} from './wkt1.js';

interface Definition {
  /** The terms of a PROJ string, without their plus signs. */
  terms: Record<string, string | undefined>;
  /** Metres or degrees. */
  unitSize: number;
}

const LOOK_UP = `
  const { parentPort, workerData: { library, keys } } = require('node:worker_threads');
  const { proj4, conversionParameters, errors } = require(library).toProj4(keys);
  parentPort.postMessage([proj4, conversionParameters.x, Object.keys(errors).length]);`;

/** The library takes longer to load than the event loop may stall, and is seldom needed, so a thread asks it. */
async function lookUp(keys: Record<string, number>): Promise<Definition | undefined> {
  const workerData = { library: dependencyFile('geotiff-geokeys-to-proj4'), keys };
  const worker = new Worker(LOOK_UP, { eval: true, execArgv: [], workerData });
  const [[text, unitSize, errors]] = (await once(worker, 'message')) as [[string, number, number]];
  // A prime meridian alone comes as a number without a name.
  const terms = text.split(' ').map((term) => (term[0] === '+' ? term.slice(1).split('=') : ['pm', term]));
  return errors > 0 ? undefined : { terms: Object.fromEntries(terms), unitSize };
}

function datumIn({ terms: { a, b, pm, towgs84 } }: Definition): Datum {
  return {
    semiMajorAxis: Number(a),
    inverseFlattening: inverseFlatteningOf(Number(a), Number(b ?? a)),
    toWgs84: towgs84?.split(',').map(Number),
    primeMeridian: Number(pm ?? 0),
  };
}

/** The library has no names for datums, so one is of use only if it says where it lies relative to WGS 84. */
function geographicIn(definition: Definition | undefined): Wkt | undefined {
  const { towgs84, ellps = '' } = definition?.terms ?? {};
  return definition && (towgs84 || /^(WGS84|GRS80)$/.test(ellps))
    ? geographicSystem(datumIn(definition))
    : undefined;
}

export type Projection = [Method, Parameters];

function projectionIn({ terms }: Definition): Projection | undefined {
  const { proj, axis = 'en' } = terms;
  const number = (name: string) => (terms[name] === undefined ? undefined : Number(terms[name]));
  const upright = /^(en|ne)/.test(axis) || proj === 'stere';
  const turned = proj === 'tmerc' && axis === 'ws' ? SOUTH_ORIENTATED : undefined;
  const method = upright ? methodNamed('proj', proj) : turned;
  const parameters = {
    latitude: number('lat_0'),
    longitude: number('lon_0'),
    parallel: number('lat_1') ?? number('lat_ts'),
    secondParallel: number('lat_2'),
    scale: number('k_0'),
    easting: number('x_0'),
    northing: number('y_0'),
  };
  return method && [method, parameters];
}

/** EPSG's older grids are numbered after their datum: those of the 22200s lie on the system 4222. */
async function namedBaseOf(code: number, definition: Definition): Promise<Wkt | undefined> {
  if (code < 20000 || definition.terms.proj !== 'tmerc') return undefined;
  const base = await esriSystemOfCode(4000 + Math.floor(code / 100));
  return isClose(datumOf(base).semiMajorAxis, datumIn(definition).semiMajorAxis) ? base : undefined;
}

export async function systemOfCode(code: number): Promise<Wkt | undefined> {
  const esri = await esriSystemOfCode(code);
  const definition = esri ? undefined : await lookUp({ ProjectedCSTypeGeoKey: code });
  const geographic = definition && ((await namedBaseOf(code, definition)) ?? geographicIn(definition));
  if (!definition || !geographic) return esri;
  if (definition.terms.proj === 'longlat') return geographic;
  const projection = projectionIn(definition);
  const metres = Number(definition.terms.to_meter ?? definition.unitSize);
  return (
    projection && projectedSystem(geographic, ...projection, metres === 1 ? METRE : unit('unknown', metres))
  );
}

export async function projectionOfCode(code: number): Promise<Projection | undefined> {
  const zone = code % 100;
  if ([16000, 16100].includes(code - zone) && zone >= 1 && zone <= 60)
    return [TRANSVERSE_MERCATOR, utmParameters(zone, code > 16100)];
  const definition = await lookUp({ ProjectionGeoKey: code });
  return definition && projectionIn(definition);
}

/** A datum of the 6000s has the number of its geographic system, plus 2000. */
export async function systemOfDatumCode(code: number): Promise<Wkt | undefined> {
  const esri = code > 6000 && code < 7000 ? await esriSystemOfCode(code - 2000) : undefined;
  return esri ?? geographicIn(await lookUp({ GeogGeodeticDatumGeoKey: code }));
}

export async function ellipsoidOfCode(code: number): Promise<Datum | undefined> {
  const definition = await lookUp({ GeogEllipsoidGeoKey: code });
  return definition && datumIn(definition);
}

export async function meridianOfCode(code: number): Promise<number> {
  return code === 8901 ? 0 : Number((await lookUp({ GeogPrimeMeridianGeoKey: code }))?.terms.pm);
}

const commonUnits: Record<number, Wkt> = {
  9001: METRE,
  9002: FOOT,
  9003: US_FOOT,
  9102: DEGREE,
  9122: DEGREE,
};

/** The codes of angles start at 9101. */
export async function unitOfCode(code: number): Promise<Wkt> {
  if (commonUnits[code]) return commonUnits[code];
  const isAngle = code > 9100 && code < 9200;
  // The library gives a linear unit only with a projection, so any will do.
  const keys = { ProjLinearUnitsGeoKey: code, ProjectionGeoKey: 16001 };
  const definition = await lookUp(isAngle ? { GeogAngularUnitsGeoKey: code } : keys);
  return unit('unknown', Number(definition?.unitSize) * (isAngle ? RADIANS_A_DEGREE : 1));
}
