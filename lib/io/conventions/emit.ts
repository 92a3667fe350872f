// NASA's EMIT. Its swaths describe their bands as any reader expects, and bring a lookup table onto a map grid.

import { orders } from '../../internal/geometry.js';
import { numbersIn } from '../arrays/attributes.js';
import { findVariable, rankOf } from '../arrays/container.js';
import { amended } from '../cube/raster.js';
import { damaged } from '../faults.js';
import { resampled } from './lookup-table.js';
import { asTransform, swathWarning } from './position.js';
import type { ArraySensor } from './sensor.js';

export const emit: ArraySensor = {
  name: 'EMIT',
  order: orders.bip,
  cubesIn: (container) =>
    findVariable(container, 'location/glt_x')
      ? container.variables.filter((variable) => rankOf(variable) === 3)
      : [],

  async complete(raster, _, container) {
    const warnings = [swathWarning(container, 'Set orthorectify (--orthorectify)')];
    return raster.metadata.georeference ? raster : amended(raster, { warnings });
  },

  orthorectify(swath, container) {
    const [columns, rows] = ['x', 'y'].map((axis) => findVariable(container, `location/glt_${axis}`));
    const transform = asTransform(numbersIn(container.attributes.get(''), 'geotransform'));
    if (!transform || columns?.shape.length !== 2 || rows?.shape.join() !== columns.shape.join())
      throw damaged(container.path, 'it lacks its geotransform, or a part of its lookup table');
    return {
      ...resampled(swath, columns, rows),
      metadata: { ...swath.metadata, georeference: { transform, epsg: 4326 } },
      warnings: swath.warnings?.filter(({ code }) => code !== 'NOT_ORTHORECTIFIED'),
    };
  },
};
