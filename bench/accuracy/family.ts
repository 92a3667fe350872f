import type { Spectra } from 'hyperunmix';
import { markdownTable } from '../support/table.js';
import { cases, formatScore, generate, materialCounts, meanScore, type Score, scoreOn } from './cases.js';

export interface Comparison {
  name: string;
  materials: number;
  start: Score;
  refined: Score;
}

/** By a tenth and by 0.005, in either measure. */
export function isClearlyWorse({ start, refined }: Comparison): boolean {
  return (['sad', 'rmse'] as const).some(
    (name) => refined[name] > Math.max(1.1 * start[name], start[name] + 0.005),
  );
}

/** The paper's algorithm alone and the default, on every scene of the generated family. */
export async function compareOnFamily(library: Spectra, draw: number): Promise<Comparison[]> {
  const comparisons: Comparison[] = [];
  for (const kind of cases) {
    for (const materials of materialCounts) {
      const scene = await generate(kind, materials, library, draw);
      const start = await scoreOn(scene, { refine: false }, kind.miscount);
      comparisons.push({
        name: kind.name,
        materials,
        start,
        refined: await scoreOn(scene, {}, kind.miscount),
      });
    }
  }
  return comparisons;
}

export function familyReport(comparisons: Comparison[]): string {
  const rows = cases.map(({ name }) => {
    const own = comparisons.filter((comparison) => comparison.name === name);
    return [
      name,
      formatScore(meanScore(own.map(({ start }) => start))),
      formatScore(meanScore(own.map(({ refined }) => refined))),
      Math.max(...own.map(({ refined }) => refined.sad)).toFixed(3),
      own.filter(isClearlyWorse).length,
    ];
  });
  const worse = comparisons.filter(isClearlyWorse);
  return [
    markdownTable(['scenes', "paper's algorithm", 'default', 'worst SAD', 'clearly worse'], rows),
    '',
    `Clearly worse than its start on ${worse.length} of ${comparisons.length} scenes.`,
    ...worse.map(
      ({ name, materials, start, refined }) =>
        `- ${name}, ${materials} materials: from ${formatScore(start)} to ${formatScore(refined)}`,
    ),
  ].join('\n');
}
