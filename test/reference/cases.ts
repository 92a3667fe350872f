/** Patches of a few smooth spectra, with noise. An `offset` below zero makes dark pixels mostly negative. */
export function makeCube({ width, height, bands, endmembers, masked = false, offset = 0 }) {
  let state = width * 7919 + height;
  const random = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const spectrum = (m, band) => 0.5 + 0.45 * Math.cos((Math.PI * (m + 1) * (band + 0.5)) / bands + m);
  const data = new Float64Array(width * height * bands);
  for (let pixel = 0; pixel < width * height; pixel++) {
    const patch = Math.floor((pixel % width) / 5) + 2 * Math.floor(pixel / width / 4);
    const shares = Array.from(
      { length: endmembers },
      (_, m) => random() ** 3 + Number(patch % endmembers === m),
    );
    const shade = offset < 0 && random() < 0.03 ? 0.05 : 1;
    const factor = shade / shares.reduce((sum, share) => sum + share);
    for (let band = 0; band < bands; band++) {
      const clean = shares.reduce((sum, share, m) => sum + share * spectrum(m, band), 0);
      data[pixel * bands + band] =
        700 * (factor * clean + (band < bands - 2 ? offset : 0) + 0.04 * (random() - 0.5));
    }
  }
  const mask = masked ? new Uint8Array(width * height).map(() => Number(random() > 0.15)) : undefined;
  return { data, width, height, bands, ...(mask && { mask }) };
}

function makeCase(name, scene, settings = {}) {
  const options = {
    precision: 'double',
    maxIterations: 20,
    tolerance: 0,
    endmembers: scene.endmembers,
    ...settings,
  };
  return { name, cube: makeCube(scene), options };
}

const small = { width: 37, height: 23, bands: 19, endmembers: 4 };
const rough = { masked: true, offset: -0.15 };
const fewBands = { bands: 6, endmembers: 3 };

export const cases = [
  ...[1, 3].flatMap((layers) => [
    makeCase(`L = ${layers}`, small, { layers }),
    makeCase(`L = ${layers} with a mask`, { ...small, masked: true }, { layers }),
    makeCase(`L = ${layers} with negative values`, { ...small, offset: rough.offset }, { layers }),
    makeCase(`L = ${layers} with a mask and negative values`, { ...small, ...rough }, { layers }),
  ]),
  makeCase('nine endmembers', { width: 21, height: 30, bands: 40, endmembers: 9 }),
  // Few materials have kernels for their number.
  ...[5, 6, 7, 8].map((endmembers) =>
    makeCase(`${endmembers} endmembers`, { ...small, height: 12, endmembers }),
  ),
  makeCase('no TV', small, { alpha: 0 }),
  makeCase('strong weights and μ at its cap', small, { alpha: 0.2, lambda: 0.1, rho: 1.6, muMax: 2 }),
  makeCase('a run that the stop rule ends', small, { maxIterations: 500, tolerance: 1e-3 }),
  // The TV prox cuts these into blocks.
  makeCase('a wide image', { ...fewBands, width: 1061, height: 7 }),
  makeCase('a tall image', { ...fewBands, width: 7, height: 1043 }),
  makeCase('a wide image with a mask', { ...fewBands, ...rough, width: 1030, height: 11 }),
  makeCase('a tall image with a mask', { ...fewBands, ...rough, width: 9, height: 1035, endmembers: 2 }),
];
