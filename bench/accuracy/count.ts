import { type CountEstimate, estimateEndmemberCount, type Spectra } from 'hyperunmix';
import { markdownTable } from '../support/table.js';
import { type Case, faults, generateFrom, pureBlocks } from './cases.js';
import { fields } from './mixtures.js';
import { realScenes } from './real.js';

export interface Count extends Pick<CountEstimate, 'suggested' | 'range' | 'hysime'> {
  name: string;
  materials: number;
  /** Generated scenes only. */
  snr?: number;
}

const kinds: Case[] = [
  { name: 'white noise' },
  ...Object.entries(faults).map(([name, fault]) => ({ name, fault })),
  { name: 'shade', shade: 0.5 },
  { name: '1% outliers', outliers: 0.01 },
];
const layouts = [{}, { ...pureBlocks, block: 8 }];
const noiseLevels = [20, 30, 40, 50];
const materialCounts = [2, 3, 4, 6, 8, 12];

export async function countMaterials(library: Spectra, draw: number): Promise<Count[]> {
  const counts: Count[] = [];
  for (const kind of kinds) {
    // Another layout would replace the shade and the outliers.
    const own = kind.shade || kind.outliers ? layouts : [...layouts, { layout: fields(3) }];
    for (const [level, snr] of noiseLevels.entries()) {
      for (const [index, materials] of materialCounts.entries()) {
        const scene = { ...kind, ...own[(level + index) % own.length], snr };
        const { cube } = await generateFrom(10_000 * draw + counts.length, scene, materials, library);
        const { suggested, range, hysime } = await estimateEndmemberCount(cube);
        counts.push({ name: kind.name, materials, snr, suggested, range, hysime });
      }
    }
  }
  for (const [name, load] of Object.entries(realScenes)) {
    const { cube, endmembers } = await load();
    const { suggested, range, hysime } = await estimateEndmemberCount(cube);
    counts.push({ name, materials: endmembers.count, suggested, range, hysime });
  }
  return counts;
}

export function countReport(counts: Count[]): string {
  const right = (own: Count[]): number =>
    own.filter(({ suggested, materials }) => suggested === materials).length;
  const generated = kinds.map(({ name }) => {
    const own = counts.filter((count) => count.name === name);
    return [
      name,
      ...noiseLevels.map((level) => right(own.filter(({ snr }) => snr === level))),
      own.filter(({ suggested, materials }) => Math.abs(suggested - materials) <= 1).length,
      own.filter(({ range: [least, most], materials }) => least <= materials && materials <= most).length,
      own.filter(({ hysime, materials }) => hysime === materials).length,
    ];
  });
  const real = counts
    .filter(({ snr }) => snr === undefined)
    .map(({ name, materials, suggested, range, hysime }) => [
      name,
      materials,
      suggested,
      range.join(' to '),
      hysime ?? '',
    ]);
  return [
    `Right of ${materialCounts.length} at each level, then of all ${materialCounts.length * noiseLevels.length}.`,
    markdownTable(
      ['scenes', ...noiseLevels.map((snr) => `${snr} dB`), 'within one', 'in the range', 'HySime right'],
      generated,
    ),
    markdownTable(['scene', 'reference', 'suggested', 'range', 'HySime'], real),
  ].join('\n\n');
}
