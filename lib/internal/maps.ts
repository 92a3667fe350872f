import { allocate } from './cube.js';
import type { Size } from './geometry.js';
import { type Model, materialsOf } from './model.js';
import { detailOf } from './solvers.js';
import type {
  Cube,
  CubeDescription,
  FloatArray,
  Maps,
  OptionalMap,
  Precision,
  SampleArray,
} from './types.js';

/** What decides the size and type of a result's maps. */
export interface MapShape {
  count: number;
  names?: string[];
  precision: Precision;
  detail?: OptionalMap;
}

/** The maps as the core takes them. It makes only those that are there. */
export interface MapArrays {
  abundances: FloatArray;
  brightness?: FloatArray;
  residual?: FloatArray;
  detail?: FloatArray;
}

type Area = Pick<CubeDescription, 'width' | 'height' | 'georeference'>;

export function mapShapeOf(model: Model): MapShape {
  const { count, names } = materialsOf(model);
  return { count, names, precision: model.precision, detail: detailOf(model.solver) };
}

/** Not zeroed: nobody else may see them until every value is written. */
export function allocateArrays({ width, height }: Size, { count, precision, detail }: MapShape): MapArrays {
  const planes = (bands: number): FloatArray => allocate(precision, width * height * bands);
  return {
    abundances: planes(count),
    brightness: planes(1),
    residual: planes(1),
    detail: detail && planes(count),
  };
}

function stackOf(
  data: FloatArray,
  { width, height, georeference }: Area,
  { count, names }: MapShape,
): Cube<FloatArray> {
  const stack: Cube<FloatArray> = { data, width, height, bands: count, interleave: 'bsq' };
  if (names) stack.bandNames = names;
  if (georeference) stack.georeference = georeference;
  return stack;
}

/** The arrays as a result has them. */
export function mapsOf(
  { abundances, brightness, residual, detail }: MapArrays,
  area: Area,
  shape: MapShape,
): Maps {
  const maps = { abundances: stackOf(abundances, area, shape) } as Maps;
  if (brightness) maps.brightness = brightness;
  if (residual) maps.residual = residual;
  if (detail && shape.detail) maps[shape.detail] = stackOf(detail, area, shape);
  return maps;
}

export function allocateMaps(area: Area, shape: MapShape): Maps {
  return mapsOf(allocateArrays(area, shape), area, shape);
}

/** One value a pixel, such as a mask, as a cube. */
export function planeOf<Data extends SampleArray>(data: Data, { width, height }: Size): Cube<Data> {
  return { data, width, height, bands: 1, interleave: 'bsq' };
}

/** Every map as a cube, by name. */
export function layersOf({
  abundances,
  brightness,
  residual,
  uncertainty,
  chosen,
}: Maps): [keyof Maps, Cube<FloatArray>][] {
  const layers = {
    abundances,
    brightness: planeOf(brightness, abundances),
    residual: planeOf(residual, abundances),
    uncertainty,
    chosen,
  };
  return Object.entries(layers).filter(
    (entry): entry is [keyof Maps, Cube<FloatArray>] => entry[1] !== undefined,
  );
}
