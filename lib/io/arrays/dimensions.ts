// What a file calls the axes of an array.
import type { Axis } from '../../internal/geometry.js';
import { textIn } from './attributes.js';
import { type Container, findVariable, LONGEST_LIST, leafName, type Variable } from './container.js';

const axisNames: [RegExp, Axis][] = [
  [/band|wave|wvl|^wl$|lambda|spectral|channel|raman|energy/i, 'bands'],
  [
    /^(n?y|.*_y|ydim.*|r?lat(itude)?|northing|(n_?|number_of_)?(rows?|lines?|scans?)|height|down_?track|along_?track)$/i,
    'height',
  ],
  [
    /^(n?x|.*_x|xdim.*|r?lon(gitude)?|easting|(n_?|number_of_)?(col(umn)?s?|samples?)|width|a?cross_?track|pixels_per_line)$/i,
    'width',
  ],
];

/** The CF conventions' marks on a coordinate: its `axis`, `standard_name` or `units`. */
const axisMarks: [RegExp, Axis][] = [
  [/^(radiation_wavelength|sensor_band_.*|nm|nanomet.*)$/i, 'bands'],
  [/^(y|projection_y_.*|(grid_)?latitude|degrees?_?n(orth)?)$/i, 'height'],
  [/^(x|projection_x_.*|(grid_)?longitude|degrees?_?e(ast)?)$/i, 'width'],
];

/** The variable with a value for each place along an axis. */
export function coordinatesOf(container: Container, owner: Variable, axis: number): Variable | undefined {
  const [name, length] = [owner.dimensions?.[axis], owner.shape[axis]];
  const found = name && length < LONGEST_LIST ? findVariable(container, name) : undefined;
  return found?.shape.join() === `${length}` ? found : undefined;
}

/** From the array's dimensions, or from an attribute that lists them. */
export function dimensionName({ dimensions, attributes, shape }: Variable, axis: number): string {
  const listed = textIn(attributes, 'dimensions', 'dims', 'axes', 'dimension_labels')?.match(/\w+/g);
  return leafName(dimensions?.[axis] || (listed?.length === shape.length ? listed[axis] : ''));
}

/** What the file says that an axis stands for. */
export function namedAxis(container: Container, variable: Variable, axis: number): Axis | undefined {
  const { attributes } = coordinatesOf(container, variable, axis) ?? {};
  const marks = ['axis', 'standard_name', 'units'].map((name) => textIn(attributes, name) ?? '');
  const named = axisNames.find(([pattern]) => pattern.test(dimensionName(variable, axis)));
  return (named ?? axisMarks.find(([pattern]) => marks.some((mark) => pattern.test(mark))))?.[1];
}
