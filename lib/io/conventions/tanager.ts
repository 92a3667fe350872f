// Planet's Tanager, basic and orthorectified. Its bands and its grid are described as any reader of HDF-EOS expects.
import { inSlices } from '../../internal/event-loop.js';
import { orders } from '../../internal/geometry.js';
import { findVariable, groupsOf } from '../arrays/container.js';
import type { ArraySensor } from './sensor.js';

const CUBE = /^HDFEOS\/(GRIDS|SWATHS)\/HYP\/Data Fields\/(surface_reflectance|toa_radiance)$/;

export const tanager: ArraySensor = {
  name: 'Tanager',
  order: orders.bsq,
  cubesIn: ({ variables }) => variables.filter(({ name }) => CUBE.test(name)),
  async complete(raster, { name, shape }, container) {
    const gaps = findVariable(container, `${groupsOf(name)[0]}/nodata_pixels`);
    if (gaps?.shape.join() !== shape.slice(1).join()) return raster;
    return {
      ...raster,
      async readMask({ x, y, width, height }) {
        const flags = await gaps.read([y, x], [height, width]);
        const mask = new Uint8Array(flags.length);
        await inSlices(mask.length, 1, (from, to) => {
          for (let i = from; i < to; i++) mask[i] = flags[i] === 1 ? 0 : 1;
        });
        return mask;
      },
    };
  },
};
