import type { Cube } from '../types.js';
import { crop } from './copy.js';
import type { Sample } from './sample.js';
import { area } from './windows.js';

/** Overlapping patches can show one corrupt pixel a few times, but not this often. */
const leastPixels = 5;
const mostAveraged = 256;

/** Pixels of a sample, by number. */
export interface RareMaterial {
  dominated: number[];
  purest: number[];
}

/** The materials that dominate more pixels of the landmarks than of the far larger even part. */
export function rareMaterials({ landmarkColumns }: Sample, abundances: Cube): RareMaterial[] {
  const pixels = area(abundances);
  const rare: RareMaterial[] = [];
  for (let material = 0; material < abundances.bands; material++) {
    const map = abundances.data.subarray(material * pixels, (material + 1) * pixels);
    const dominated: number[] = [];
    for (let pixel = 0; pixel < pixels; pixel++) if (map[pixel] > 0.5) dominated.push(pixel);
    const inLandmarks = dominated.filter((pixel) => pixel % abundances.width < landmarkColumns).length;
    if (inLandmarks < leastPixels || 2 * inLandmarks <= dominated.length) continue;
    dominated.sort((a, b) => map[b] - map[a]);
    const purest = dominated.slice(0, mostAveraged).filter((pixel) => map[pixel] > 0.9 * map[dominated[0]]);
    rare.push({ dominated, purest });
  }
  return rare;
}

/** The sample with its landmarks masked, and the other pixels of those materials. */
export function commonPart({ cube, landmarkColumns }: Sample, rare: RareMaterial[] = []): Cube {
  const mask = (cube.mask as Uint8Array).slice();
  for (let row = 0; row < mask.length; row += cube.width) mask.fill(0, row, row + landmarkColumns);
  for (const pixel of rare.flatMap(({ dominated }) => dominated)) mask[pixel] = 0;
  return { ...cube, mask };
}

/** Like any endmember, it is not negative. */
export async function meanSpectrum(cube: Cube, pixels: number[]): Promise<number[]> {
  const sums = new Array<number>(cube.bands).fill(0);
  for (const pixel of pixels) {
    const { data } = await crop(cube, {
      x: pixel % cube.width,
      y: Math.floor(pixel / cube.width),
      width: 1,
      height: 1,
    });
    for (let band = 0; band < cube.bands; band++) sums[band] += data[band];
  }
  return sums.map((sum) => Math.max(0, sum / pixels.length));
}
