import { kindOf } from '../model/solvers/index.js';
import { allocate } from './cube.js';
import { type Model, materialsOf } from './model.js';
import type { Cube, CubeDescription, FloatArray, Maps, OptionalMap, Precision } from './types.js';

/** What decides the size and type of a result's maps. */
export interface MapShape {
  count: number;
  names?: string[];
  precision: Precision;
  optional?: OptionalMap[];
}

type Area = Pick<CubeDescription, 'width' | 'height' | 'georeference'>;

export function mapShapeOf(model: Model): MapShape {
  const { solver, precision } = model;
  const { count, names } = materialsOf(model);
  return { count, names, precision, optional: kindOf(solver).optionalMaps?.(solver) };
}

/** Not zeroed: whoever asks for them must write every value. */
export function allocateMaps(
  { width, height, georeference }: Area,
  { count, names, precision, optional = [] }: MapShape,
): Maps {
  const stack = (): Cube<FloatArray> => ({
    data: allocate(precision, width * height * count),
    width,
    height,
    bands: count,
    interleave: 'bsq',
    ...(names && { bandNames: [...names] }),
    ...(georeference && { georeference }),
  });
  return {
    abundances: stack(),
    brightness: allocate(precision, width * height),
    residual: allocate(precision, width * height),
    ...Object.fromEntries(optional.map((name) => [name, stack()])),
  };
}

/** Every map as a cube, by name. */
export function layersOf({
  abundances,
  brightness,
  residual,
  uncertainty,
  chosen,
}: Maps): [keyof Maps, Cube<FloatArray>][] {
  const { width, height } = abundances;
  const plane = (data: FloatArray): Cube<FloatArray> => ({
    data,
    width,
    height,
    bands: 1,
    interleave: 'bsq',
  });
  const layers = {
    abundances,
    brightness: plane(brightness),
    residual: plane(residual),
    uncertainty,
    chosen,
  };
  return Object.entries(layers).filter(
    (entry): entry is [keyof Maps, Cube<FloatArray>] => entry[1] !== undefined,
  );
}

/** The arrays as the core takes them. Nobody else may see them until it has filled them. */
export function arraysOf(maps: Maps): Record<string, FloatArray> {
  return Object.fromEntries(layersOf(maps).map(([name, { data }]) => [name, data]));
}
