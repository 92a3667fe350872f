import type { Maps, SceneSummary, Summary } from '../internal/types.js';

export type PixelCounts = Pick<SceneSummary, 'pixelsUsed' | 'pixelsLeftOut'>;
export type Convergence = Pick<Summary, 'iterations' | 'stopReason' | 'costHistory'>;

/** What the operations that write maps answer with. */
export interface MapReply extends Convergence {
  scene: SceneSummary;
  cover: number[];
  residual: number;
  /** The least squared sine of the angle from a spectrum to the span of those before it. */
  leastPivot?: number;
}

/** A window's share of the summary. Plain JSON. */
export interface Totals extends PixelCounts, Convergence, Pick<MapReply, 'leastPivot'> {
  /** Over the pixels used. */
  abundanceSums: number[];
  squaredResidualSum: number;
  /** From the map `chosen`. The sums leave out the pixels that are unmodelled. */
  choices?: { usage: number[]; unmodelled: number };
}

export function totalsOf({
  scene,
  cover,
  residual,
  iterations,
  stopReason,
  costHistory,
  leastPivot,
}: MapReply): Totals {
  const { pixelsUsed, pixelsLeftOut } = scene;
  return {
    pixelsUsed,
    pixelsLeftOut,
    abundanceSums: cover.map((share) => share * pixelsUsed),
    squaredResidualSum: residual ** 2 * pixelsUsed,
    iterations,
    stopReason,
    costHistory,
    leastPivot,
  };
}

/** For maps that were cut out of those that the core summed. */
export function sumsOf({ abundances, residual }: Maps): Pick<Totals, 'abundanceSums' | 'squaredResidualSum'> {
  const pixels = residual.length;
  const abundanceSums = Array.from({ length: abundances.bands }, (_, material) => {
    let sum = 0;
    for (let i = material * pixels; i < (material + 1) * pixels; i++) sum += abundances.data[i] || 0;
    return sum;
  });
  let squaredResidualSum = 0;
  for (let i = 0; i < pixels; i++) squaredResidualSum += residual[i] * residual[i] || 0;
  return { abundanceSums, squaredResidualSum };
}

function sumOver<Part>(parts: Part[], of: (part: Part) => number): number {
  return parts.reduce((total, part) => total + of(part), 0);
}

export function addCounts(parts: PixelCounts[]): PixelCounts {
  return {
    pixelsUsed: sumOver(parts, (part) => part.pixelsUsed),
    pixelsLeftOut: {
      masked: sumOver(parts, (part) => part.pixelsLeftOut.masked),
      invalid: sumOver(parts, (part) => part.pixelsLeftOut.invalid),
      empty: sumOver(parts, (part) => part.pixelsLeftOut.empty),
    },
  };
}

/** The slowest window speaks for the convergence of all. */
export function addTotals(parts: Totals[]): Totals {
  const choices = parts.flatMap((part) => part.choices ?? []);
  return {
    ...addCounts(parts),
    abundanceSums: parts[0].abundanceSums.map((_, material) =>
      sumOver(parts, (part) => part.abundanceSums[material]),
    ),
    squaredResidualSum: sumOver(parts, (part) => part.squaredResidualSum),
    iterations: parts.reduce((most, part) => Math.max(most, part.iterations), 0),
    stopReason: parts.every((part) => part.stopReason === 'converged') ? 'converged' : 'max-iterations',
    costHistory: [],
    leastPivot: parts.find((part) => part.leastPivot !== undefined)?.leastPivot,
    choices: choices[0] && {
      usage: choices[0].usage.map((_, row) => sumOver(choices, ({ usage }) => usage[row])),
      unmodelled: sumOver(choices, ({ unmodelled }) => unmodelled),
    },
  };
}
