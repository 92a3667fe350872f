// How often a bad result of the default warns, and how often a good one does.
import { evaluate, type Spectra, type Summary, unmix } from 'hyperunmix';
import { markdownTable } from '../support/table.js';
import { type Case, faults, generateFrom, pureBlocks } from './cases.js';
import { multipleScattering, variety } from './faults.js';
import { fields, type KnownScene, scattered } from './mixtures.js';
import { randomFrom } from './random.js';
import { realScenes } from './real.js';

export interface Verdict {
  name: string;
  isReal: boolean;
  /** How many more endmembers were asked for than the reference has. */
  miscount: number;
  sad: number;
  summary: Summary;
}

const generatedScenes = 300;
const badAngle = 0.1;
const goodAngle = 0.03;

const layouts = [{}, pureBlocks, { layout: fields(3) }, { layout: scattered(0.8) }];
const kinds: Case[] = [
  ...Object.entries({
    'white noise': undefined,
    ...faults,
    '10% variety': variety(0.1),
    'multiple scattering': multipleScattering,
  }).flatMap(([name, fault]) => layouts.map((layout) => ({ name, fault, ...layout }))),
  ...[{}, pureBlocks].flatMap((layout) => [
    { name: 'shade', shade: 0.5, ...layout },
    { name: 'outliers', outliers: 0.01, ...layout },
  ]),
  ...[0.4, 0.6, 0.8, 1, 1.5].map((contrast) => ({ name: `mixed, ${contrast}`, layout: fields(contrast) })),
];

async function judge(scene: KnownScene, miscount: number): Promise<Omit<Verdict, 'name' | 'isReal'>> {
  const { endmembers, summary } = await unmix(scene.cube, { endmembers: scene.endmembers.count + miscount });
  const { sad = Number.NaN } = await evaluate({ endmembers }, { endmembers: scene.endmembers });
  return { miscount, sad, summary };
}

export async function judgeWarnings(library: Spectra, draw: number): Promise<Verdict[]> {
  const random = randomFrom(draw);
  const anyOf = <Item>(...items: Item[]): Item => items[Math.floor(random.uniform() * items.length)];
  const verdicts: Verdict[] = [];
  for (let index = 0; index < generatedScenes; index++) {
    const kind = { ...kinds[index % kinds.length], snr: anyOf(15, 20, 25, 30, 40) };
    const scene = await generateFrom(10_000 * draw + index, kind, anyOf(3, 4, 5, 6, 8, 10), library);
    const name = `${kind.name}, ${kind.snr} dB`;
    verdicts.push({ name, isReal: false, ...(await judge(scene, anyOf(0, 0, 0, 0, -1, 1))) });
  }
  for (const [name, load] of Object.entries(realScenes)) {
    const scene = await load();
    for (const miscount of [-1, 0, 1])
      verdicts.push({ name, isReal: true, ...(await judge(scene, miscount)) });
  }
  return verdicts;
}

export function trustReport(verdicts: Verdict[]): string {
  const warned = (own: Verdict[]): string =>
    `${own.filter(({ summary }) => summary.warnings.length > 0).length} of ${own.length}`;
  const rows = [false, true].flatMap((real) =>
    [true, false].map((right) => {
      const own = verdicts.filter(({ isReal, miscount }) => isReal === real && (miscount === 0) === right);
      return [
        `${real ? 'real' : 'generated'}, ${right ? 'right count' : 'one too many or few'}`,
        warned(own.filter(({ sad }) => sad > badAngle)),
        warned(own.filter(({ sad }) => sad <= badAngle && sad >= goodAngle)),
        warned(own.filter(({ sad }) => sad < goodAngle)),
      ];
    }),
  );
  const silent = verdicts.filter(({ sad, summary }) => sad > badAngle && summary.warnings.length === 0);
  return [
    markdownTable(['results that warn', `over ${badAngle} rad`, 'between', `under ${goodAngle} rad`], rows),
    '',
    ...silent.map(
      ({ name, sad, summary }) => `- Silent at ${sad.toFixed(3)}: ${name}, ${summary.cover.length} asked for`,
    ),
  ].join('\n');
}
