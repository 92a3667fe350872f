// The last step of every solve. Nothing reads a summary back.
import { UnmixError } from './errors.js';
import type { Fit, PixelCounts, Totals } from './fit.js';
import { endmembersOf, type Model, spectraOf } from './model.js';
import type { CubeDescription, Spectra, Summary } from './types.js';
import { warningsOfFit, warningsOfScene } from './warnings/index.js';

/** STVMLU's endmembers are A = Φ·W₁⋯W_L, with a spectrum in each column of A and of Φ. */
export interface Factors {
  /** Φ, a spectrum a row like all `Spectra`. */
  candidates: Spectra;
  /** W₁ … W_L, each as a list of rows. W₁ has a row for each candidate, and each has a column for each endmember. */
  layers: number[][][];
}

/** A result apart from its maps. */
export interface Conclusion<Options = Record<string, unknown>> {
  /** A spectrum for each map, in the input's units and band order; NaN in a band left out. */
  endmembers: Spectra;
  summary: Summary<Options>;
  /** Maps another scene in the same way, with `applyModel`. */
  model: Model;
  /** From STVMLU. */
  factors?: Factors;
}

function libraryOf(
  { spectra, names, solver, ...model }: Model,
  { choices }: Totals,
): Pick<Summary, 'library'> {
  const classes = model.merged ?? model.classes;
  if (!classes && !choices && solver.kind !== 'sparse') return {};
  const listed = spectra.map((_, row) => ({
    name: names?.[row] ?? `Spectrum ${row + 1}`,
    ...(classes && { class: classes[row] }),
  }));
  return {
    library: {
      spectra: listed,
      ...(solver.kind === 'sparse' && { selected: [...solver.selected] }),
      ...choices,
    },
  };
}

function factorsOf(model: Model, { candidates, layers }: NonNullable<Fit['factors']>): Factors {
  return { candidates: spectraOf({ ...model, spectra: candidates, names: undefined }), layers };
}

export function conclude(
  { width, height, bands, warnings: ofReading }: CubeDescription,
  fit: Fit,
  totals: Totals,
  timings: Record<string, number>,
): Conclusion {
  const { model, findings, origin } = fit;
  const { pixelsUsed, pixelsLeftOut, pixelsScreened, leastPivot } = totals;
  if (pixelsUsed === 0 && origin !== 'stored')
    throw new UnmixError('NO_VALID_DATA', 'Every pixel is masked, no-data, NaN or zero');
  const mapped = Math.max(1, pixelsUsed - (totals.choices?.unmodelled ?? 0));
  const cover = totals.abundanceSums.map((sum) => sum / mapped);
  const residual = Math.sqrt(totals.squaredResidualSum / mapped);
  const misfit = residual && residual / fit.brightPixel;
  const { iterations, stopReason, costHistory } = { ...totals, ...findings };
  // The refinement has a warning of its own for not converging.
  const convergence = findings.refinement ? totals : { ...totals, iterations, stopReason };
  const warnings = warningsOfFit(fit, convergence, { cover, residual, misfit, leastPivot });
  const bandsLeftOut = [...model.bandsLeftOut];
  return {
    endmembers: endmembersOf(model),
    summary: {
      formatVersion: 1,
      method: model.method,
      ...findings,
      ...libraryOf(model, totals),
      scene: {
        width,
        height,
        bands,
        pixelsUsed,
        pixelsLeftOut,
        ...(pixelsScreened && { pixelsScreened }),
        bandsUsed: bands - bandsLeftOut.length,
        bandsLeftOut,
      },
      iterations,
      stopReason,
      costHistory,
      cover,
      residual,
      warnings: [
        ...(Array.isArray(ofReading) ? ofReading : []),
        ...warningsOfScene(fit, totals),
        ...warnings,
      ],
      timings,
    },
    model: origin === 'stored' ? model : { ...model, misfit, warnings },
    ...(fit.factors && { factors: factorsOf(model, fit.factors) }),
  };
}

function sumOver<Part>(parts: Part[], of: (part: Part) => number): number {
  return parts.reduce((total, part) => total + of(part), 0);
}

export function addCounts(parts: PixelCounts[]): PixelCounts {
  const screened = parts.flatMap((part) => part.pixelsScreened ?? []);
  return {
    pixelsUsed: sumOver(parts, (part) => part.pixelsUsed),
    pixelsLeftOut: {
      masked: sumOver(parts, (part) => part.pixelsLeftOut.masked),
      invalid: sumOver(parts, (part) => part.pixelsLeftOut.invalid),
      empty: sumOver(parts, (part) => part.pixelsLeftOut.empty),
    },
    ...(screened.length > 0 && {
      pixelsScreened: {
        saturated: sumOver(screened, (part) => part.saturated),
        fill: sumOver(screened, (part) => part.fill),
      },
    }),
  };
}

/** The slowest window speaks for the convergence of all. */
export function addTotals(parts: Totals[]): Totals {
  const choices = parts.flatMap((part) => part.choices ?? []);
  const holes = parts.flatMap((part) => part.holes ?? []);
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
    holes: holes[0] && {
      pixels: sumOver(holes, ({ pixels }) => pixels),
      byBand: holes[0].byBand.map((_, band) => sumOver(holes, ({ byBand }) => byBand[band])),
    },
    choices: choices[0] && {
      usage: choices[0].usage.map((_, row) => sumOver(choices, ({ usage }) => usage[row])),
      unmodelled: sumOver(choices, ({ unmodelled }) => unmodelled),
    },
  };
}
