import { type Cube, extractEndmembers, type Spectra, synthesizeScene } from 'hyperunmix';
import { hasSharedData } from '../support/paths.js';
import { loadSamson } from '../support/scenes.js';
import { quick } from './measure.js';

export interface Scene {
  name: string;
  /** Interleaved by pixel. */
  cube: Cube<Float32Array>;
  /** Of its materials, in the cube's units. */
  spectra: Spectra;
}

export const pixelsOf = ({ width, height }: Cube): number => width * height;

const sizeOf = ({ width, height, bands }: Cube): string => `${width}×${height}×${bands}`;

/** Blurred blocks of built-in spectra with some pure pixels, at 30 dB. */
export async function generate(
  width: number,
  height: number,
  endmembers: number,
  bands = 224,
): Promise<Scene> {
  const shrink = (side: number): number => (quick ? Math.min(side, 40 + Math.round(side / 20)) : side);
  const size = { width: shrink(width), height: shrink(height) };
  const block = Math.min(32, Math.round(size.height / 12));
  const blur = 2 * Math.floor(block / 4) + 1;
  const scene = await synthesizeScene({ ...size, bands, endmembers, block, blur, purity: 1, snr: 30 });
  const cube = scene.cube as Cube<Float32Array>;
  return { name: `${sizeOf(cube)}, ${endmembers} materials`, cube, spectra: scene.endmembers };
}

export async function samson(): Promise<Scene> {
  if (!hasSharedData()) {
    const scene = await generate(95, 95, 3, 156);
    return { ...scene, name: `${scene.name} (generated in Samson's place)` };
  }
  const { cube: stored } = await loadSamson();
  const cube = { ...stored, data: new Float32Array(stored.data) };
  return { name: 'Samson', cube, spectra: (await extractEndmembers(cube, { endmembers: 3 })).endmembers };
}

export const medium = (): Promise<Scene> => generate(512, 512, 6);
export const large = (endmembers = 12): Promise<Scene> => generate(1024, 1024, endmembers);

/** Every so-many-th row and column, so that at most `side` of each remain and every material still shows. */
export function thinned(cube: Cube<Float32Array>, side: number): Cube<Float32Array> {
  const step = Math.ceil(Math.max(cube.width, cube.height) / side);
  if (step === 1) return cube;
  const { bands } = cube;
  const width = Math.floor(cube.width / step);
  const height = Math.floor(cube.height / step);
  const data = new Float32Array(width * height * bands);
  for (let pixel = 0; pixel < width * height; pixel++) {
    const from = step * (Math.floor(pixel / width) * cube.width + (pixel % width)) * bands;
    data.set(cube.data.subarray(from, from + bands), pixel * bands);
  }
  return { data, width, height, bands };
}

export function describeSample(sample: Cube, whole: Cube): string {
  return sample === whole ? 'all pixels' : `${sample.width}×${sample.height} pixels, scaled up`;
}
