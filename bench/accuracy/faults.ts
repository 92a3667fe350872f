// What sensors and real ground do to a scene. Each fault takes a noiseless 'bip' scene and adds its own noise.
import type { KnownScene } from './mixtures.js';
import { type Random, smoothField } from './random.js';

export type Fault = (scene: KnownScene, noise: number, random: Random) => KnownScene;

function withSamples(
  scene: KnownScene,
  sample: (value: number, band: number, pixel: number) => number,
): KnownScene {
  const { data, bands } = scene.cube;
  const changed = new Float32Array(data.length);
  for (let at = 0; at < data.length; at++) changed[at] = sample(data[at], at % bands, Math.floor(at / bands));
  return { ...scene, cube: { ...scene.cube, data: changed } };
}

export function rootMeanSquare(values: ArrayLike<number>): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += values[at] ** 2;
  return Math.sqrt(sum / values.length);
}

/** Adds to each material its spectrum times `change`. */
function withChangedMaterials(
  scene: KnownScene,
  change: (material: number, band: number, pixel: number) => number,
): KnownScene {
  const { cube, endmembers, abundances } = scene;
  const pixels = cube.width * cube.height;
  return withSamples(scene, (value, band, pixel) => {
    let sum = value;
    for (let material = 0; material < endmembers.count; material++) {
      const share = abundances.data[material * pixels + pixel];
      if (share > 0)
        sum += share * endmembers.data[material * cube.bands + band] * change(material, band, pixel);
    }
    return sum;
  });
}

export const whiteNoise: Fault = (scene, noise, random) =>
  withSamples(scene, (value) => value + noise * random.normal());

/** Two unflagged runs of bands at 5 dB, as in water absorption. They are not scored. */
export const noisyBands: Fault = (scene, noise, random) => {
  const { bands, data } = scene.cube;
  const length = Math.max(2, Math.floor(bands / 30));
  const starts = [0, 1].map(() => Math.floor(random.uniform() * (bands - length)));
  const isNoisy = (band: number): boolean => starts.some((start) => band >= start && band < start + length);
  const loud = rootMeanSquare(data) * 10 ** (-5 / 20);
  const scored = scene.endmembers.data.map((value, at) => (isNoisy(at % bands) ? Number.NaN : value));
  return {
    ...withSamples(scene, (value, band) => value + (isNoisy(band) ? loud : noise) * random.normal()),
    endmembers: { ...scene.endmembers, data: scored },
  };
};

/** The variance is proportional to the signal, as in counting photons. */
export const shotNoise: Fault = (scene, noise, random) => {
  const level = rootMeanSquare(scene.cube.data);
  return withSamples(
    scene,
    (value) => value + noise * Math.sqrt(Math.max(0, value) / level) * random.normal(),
  );
};

/** A push-broom sensor whose detectors differ in gain by 2%. */
export const stripes: Fault = (scene, noise, random) => {
  const { width, bands } = scene.cube;
  const gains = Array.from({ length: width * bands }, () => 1 + 0.02 * random.normal());
  const striped = withSamples(scene, (value, band, pixel) => value * gains[(pixel % width) * bands + band]);
  return whiteNoise(striped, noise, random);
};

/** Each material varies smoothly over the image, by that share, in three smooth ways. */
export const variety =
  (share: number): Fault =>
  (scene, noise, random) => {
    const { width, height, bands } = scene.cube;
    const way = (): { map: Float32Array; shape: Float32Array } => {
      const [field, curve] = [smoothField(0.24, random), smoothField(7 / bands, random)];
      return {
        map: Float32Array.from({ length: width * height }, (_, at) =>
          field(at % width, Math.floor(at / width)),
        ),
        shape: Float32Array.from({ length: bands }, (_, band) => (curve(band, 0) * share) / Math.sqrt(3)),
      };
    };
    const ways = Array.from({ length: scene.endmembers.count }, () => [way(), way(), way()]);
    const varied = withChangedMaterials(scene, (material, band, pixel) =>
      ways[material].reduce((sum, { map, shape }) => sum + map[pixel] * shape[band], 0),
    );
    return whiteNoise(varied, noise, random);
  };

/** The first material has a tenth of its brightness, as water does. */
export const darkMaterial: Fault = (scene, noise, random) => {
  const { data, bands } = scene.endmembers;
  const darkened = withChangedMaterials(scene, (material) => (material === 0 ? -0.9 : 0));
  const endmembers = {
    ...scene.endmembers,
    data: data.map((value, at) => (at < bands ? value / 10 : value)),
  };
  return whiteNoise({ ...darkened, endmembers }, noise, random);
};

/** Light that meets two materials in turn: each pair adds 0.4 of the product of its two parts. */
export const multipleScattering: Fault = (scene, noise, random) => {
  const { cube, endmembers, abundances } = scene;
  const pixels = cube.width * cube.height;
  const scatteredTwice = withChangedMaterials(scene, (material, band, pixel) => {
    const own = abundances.data[material * pixels + pixel] * endmembers.data[material * cube.bands + band];
    return 0.2 * (cube.data[pixel * cube.bands + band] - own);
  });
  return whiteNoise(scatteredTwice, noise, random);
};
