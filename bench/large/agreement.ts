import { join } from 'node:path';
import { type Cube, evaluate, synthesizeScene, type UnmixOptions, unmix } from 'hyperunmix';
import { openCube, writeCube } from 'hyperunmix/io';
import { hasSharedData } from '../support/paths.js';
import { loadJasper, loadSamson } from '../support/scenes.js';
import { markdownTable } from '../support/table.js';

const side = 400;
const memory = 16 * 2 ** 20;
/** Few, because the baselines take a thousand passes over the whole scene. */
const bands = 50;

const methods = {
  default: {},
  'refine: false': { refine: false },
  'l12-nmf': { method: 'l12-nmf' },
  'l12-rnmf': { method: 'l12-rnmf' },
  mlnmf: { method: 'mlnmf' },
} as const;

export interface AgreementRow {
  scene: string;
  /** The share of the scene that was in the sample, by the default method. */
  sampled: number;
  /** Between the tiled and the whole abundances, a method each. */
  rmse: Record<string, number>;
}

type Case = [name: string, endmembers: number, load: () => Promise<Cube>];

const synthetic = async (options: Parameters<typeof synthesizeScene>[0]): Promise<Cube> =>
  (await synthesizeScene({ width: side, height: side, bands, ...options })).cube;

const syntheticCases: Case[] = [
  ['Synthetic, 20 dB, no pure pixels', 5, () => synthetic({})],
  [
    'Synthetic, 30 dB, pure pixels, shade',
    5,
    () => synthetic({ snr: 30, purity: 1, block: 16, blur: 9, shade: 0.4 }),
  ],
];

const realCases: Case[] = [
  ['Samson, enlarged', 3, async () => enlarged((await loadSamson()).cube)],
  ['Jasper Ridge, enlarged', 4, async () => enlarged((await loadJasper()).cube)],
];

/**
 * The public scenes are smaller than the least sample. Enlarging one by interpolation, unlike repeating it,
 * makes every pixel different and leaves each material where it was, so that a sample can miss things.
 */
function enlarged(cube: Cube): Cube {
  const { width, height, interleave = 'bip' } = cube;
  const [across, down, along] = {
    bip: [cube.bands, width * cube.bands, 1],
    bil: [1, width * cube.bands, width],
    bsq: [1, width, width * height],
  }[interleave];
  const data = new Float32Array(side * side * bands);
  for (let pixel = 0; pixel < side * side; pixel++) {
    const [x, y] = [((pixel % side) * (width - 1)) / side, (Math.floor(pixel / side) * (height - 1)) / side];
    for (const [right, below] of [
      [0, 0],
      [1, 0],
      [0, 1],
      [1, 1],
    ]) {
      const weight = (right ? x % 1 : 1 - (x % 1)) * (below ? y % 1 : 1 - (y % 1));
      const from = (Math.floor(x) + right) * across + (Math.floor(y) + below) * down;
      for (let band = 0; band < bands; band++)
        data[pixel * bands + band] +=
          weight * cube.data[from + Math.floor((band * cube.bands) / bands) * along];
    }
  }
  return { data, width: side, height: side, bands };
}

export async function measureAgreement(folder: string): Promise<AgreementRow[]> {
  const rows: AgreementRow[] = [];
  for (const [scene, endmembers, load] of [...syntheticCases, ...(hasSharedData() ? realCases : [])]) {
    const cube = await load();
    const path = join(folder, 'agreement.img');
    await writeCube(path, cube, { force: true });
    const file = await openCube(path);
    const row: AgreementRow = { scene, sampled: 0, rmse: {} };
    for (const [name, chosen] of Object.entries(methods)) {
      const options: UnmixOptions = { ...chosen, endmembers };
      const tiled = await unmix(file, { ...options, memory });
      row.rmse[name] = (await evaluate(tiled, await unmix(cube, options))).rmse as number;
      row.sampled ||= (tiled.summary.tiling?.samplePixels ?? side * side) / (side * side);
    }
    await file.close();
    rows.push(row);
  }
  return rows;
}

export function agreementTable(rows: AgreementRow[]): string {
  return markdownTable(
    ['Scene', 'Sampled', ...Object.keys(methods)],
    rows.map(({ scene, sampled, rmse }) => [
      scene,
      `${Math.round(100 * sampled)}%`,
      ...Object.values(rmse).map((value) => value.toFixed(4)),
    ]),
  );
}
