import { type Cell, markdownTable, threeDigits } from '../support/table.js';
import { allThreads, formatMeasurement, type Measurement, type Pair, quick } from './measure.js';

/** A ratio measured within this run, and what it should be. */
export interface Target extends Partial<Pair<number>> {
  what: string;
  scene: string;
  goal: { atLeast: number } | { atMost: number };
}

export interface Report {
  title: string;
  headings: string[];
  rows: Cell[][];
  notes: string[];
  targets: Target[];
  /** The unrounded figures behind the rows. */
  figures: unknown;
}

export const threadHeadings: string[] = ['1 thread', `${allThreads} threads`];

export const timeCells = ({ one, all }: Pair<Measurement>): string[] => [one, all].map(formatMeasurement);

export const formatRatio = (ratio: number): string => `${threeDigits(ratio)}×`;

export const formatReport = ({ title, headings, rows, notes }: Report): string =>
  [`## ${title}`, markdownTable(headings, rows), notes.map((note) => `- ${note}`).join('\n')].join('\n\n');

export function meets({ goal }: Target, ratio: number | undefined): boolean | undefined {
  if (quick || ratio === undefined) return undefined;
  return 'atLeast' in goal ? ratio >= goal.atLeast : ratio <= goal.atMost;
}

function verdict(target: Target, ratio: number | undefined): string {
  if (ratio === undefined) return '';
  const met = meets(target, ratio);
  return `${formatRatio(ratio)}${met === undefined ? '' : met ? ' met' : ' MISSED'}`;
}

export function formatTargets(targets: Target[]): string {
  const rows = targets.map((target) => {
    const { what, scene, goal, one, all } = target;
    const wanted = 'atLeast' in goal ? `≥ ${goal.atLeast}×` : `≤ ${goal.atMost}×`;
    const skipped = one === undefined && all === undefined;
    return [what, scene, wanted, skipped ? 'skipped' : verdict(target, one), verdict(target, all)];
  });
  return `## Targets\n\n${markdownTable(['Ratio', 'Scene', 'Goal', ...threadHeadings], rows)}`;
}

/** For JSON: a measurement's `value` is a whole result, kept only to be checked. */
export const withoutValues = (figures: unknown): unknown =>
  JSON.parse(JSON.stringify(figures, (key, entry) => (key === 'value' ? undefined : entry)));
