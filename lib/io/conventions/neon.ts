// Reflectance tiles and flight lines of NEON's Airborne Observation Platform.

import { orders } from '../../internal/geometry.js';
import { numberIn, numbersIn } from '../arrays/attributes.js';
import { type Container, groupsOf, readTexts, scalarNamed } from '../arrays/container.js';
import { amended } from '../cube/raster.js';
import { georeferenceOfMapInfo } from '../envi/map-info.js';
import { asEpsg, noPosition, type Position } from './position.js';
import type { ArraySensor } from './sensor.js';

/** Water vapour's bands, in nanometres, by the attribute that states them. Cut-down files often lack it. */
const WATER_WINDOWS = { band_window_1_nanometers: [1340, 1445], band_window_2_nanometers: [1790, 1955] };

async function positionIn(container: Container, group: string): Promise<Position> {
  const field = async (name: string) =>
    (await readTexts(container, `${group}/Metadata/Coordinate_System/${name}`))?.join();
  const georeference = georeferenceOfMapInfo({
    mapInfo: (await field('Map_Info')) ?? '',
    wkt: await field('Coordinate_System_String'),
    epsg: asEpsg(Number(await field('EPSG Code')) || (await scalarNamed(container, /^EPSG Code$/))),
  });
  return georeference ? { georeference } : noPosition(container, 'it has no Map_Info that can be read');
}

export const neon: ArraySensor = {
  name: 'NEON',
  order: orders.bip,
  cubesIn: ({ variables }) => variables.filter(({ name }) => name.endsWith('/Reflectance/Reflectance_Data')),
  async complete(raster, { name, attributes }, container) {
    const [group] = groupsOf(name);
    const windows = Object.entries(WATER_WINDOWS).map(
      ([key, usual]) => numbersIn(container.attributes.get(group), key) ?? usual,
    );
    const isClear = (nm: number) => !windows.some(([from, to]) => nm >= from && nm <= to);
    const goodBands = raster.metadata.wavelengths?.map((nm) => Number(isClear(nm)));
    const scale = { gains: undefined, reflectanceScale: numberIn(attributes, 'scale_factor') };
    const { georeference, warnings } = await positionIn(container, group);
    return amended(raster, { metadata: { ...scale, goodBands, georeference }, warnings });
  },
};
