import type { Fit, Outcome } from '../fit.js';
import type { Model } from '../model.js';
import type { Warning } from '../types.js';
import { fromTheFit } from './notices.js';

const mostMisfit = 0.25;
const mostUnexplained = 0.15;
/** MESMA takes spectra that are too bright for shade, of which it allows this much by default. */
const leastMesmaGain = 0.2;
/** A misfit over this many times the noise is mostly not noise. */
const mostOverNoise = 2;
/** Below this share of a bright pixel, no misfit matters. */
const negligibleMisfit = 0.002;
/** Their brightness map holds the shade. */
const shadedMethods = ['scaled-nnls', 'bundles', 'mesma', 'monte-carlo'];

/** The reasons to doubt the maps of known spectra. */
export function knownWarnings(fit: Fit, outcome: Outcome): Warning[] {
  return [mismatchOf, collinearSpectra, poorFit, libraryMismatch, shadeSpectrum].flatMap(
    (doubt) => doubt(fit, outcome) ?? [],
  );
}

function nameOf({ names }: Model, row: number): string {
  return names ? `"${names[row]}"` : `Spectrum ${row + 1}`;
}

/** Two equal spectra that add to different maps, and of which one at least is in use. */
function findTwins({ spectra, classes, solver }: Model): number[] | undefined {
  const sums = spectra.map((spectrum) => spectrum.reduce((sum, value, band) => sum + value * (band + 1), 0));
  const firstWith = new Map<number, number>();
  for (const [row, sum] of sums.entries()) {
    const first = firstWith.get(sum);
    if (first === undefined) firstWith.set(sum, row);
    if (first === undefined || (classes && classes[first] === classes[row])) continue;
    const isInUse =
      solver.kind !== 'sparse' || solver.selected.includes(first) || solver.selected.includes(row);
    if (isInUse && spectra[row].every((value, band) => value === spectra[first][band])) return [first, row];
  }
  return undefined;
}

function collinearSpectra({ model }: Fit, { leastPivot = 1 }: Outcome): Warning | undefined {
  const code = 'COLLINEAR_SPECTRA';
  const twins = findTwins(model)?.map((row) => nameOf(model, row));
  if (twins)
    return { code, message: `${twins.join(' and ')} are the same, so the split between them is arbitrary.` };
  if (leastPivot >= 1e-6) return undefined;
  const remedy =
    model.spectra.length > 30 ? " For a large library, give classes or use the method 'sparse'." : '';
  return {
    code,
    message: `Some spectra are duplicates or mixtures of others, so the split between them is arbitrary.${remedy}`,
  };
}

function libraryMismatch(
  { model: { solver, scale } }: Fit,
  { residual, misfit }: Outcome,
): Warning | undefined {
  if (solver.kind !== 'sparse' || misfit < negligibleMisfit) return undefined;
  if (residual <= mostOverNoise * solver.noise * scale) return undefined;
  return {
    code: 'LIBRARY_MISMATCH',
    message:
      "The selected spectra leave much more than noise unexplained. They are the library's nearest to the scene, but may not be the materials in it.",
  };
}

/** Spectra that cannot be right for the scene as they stand. */
export function mismatchOf({ model, agreement }: Fit): Warning | undefined {
  const { oddSpectra = [], isReversed, gain = 1 } = agreement ?? {};
  if (oddSpectra.length > 0) {
    const more = oddSpectra.length > 3 ? ` and ${oddSpectra.length - 3} more` : '';
    const names = oddSpectra.slice(0, 3).map((row) => nameOf(model, row));
    const message = `${names.join(', ')}${more} cannot be on the scale of the scene and the other spectra. Is one in percent, and another a fraction?`;
    return { code: 'SCALES_DIFFER', message };
  }
  if (isReversed) {
    const message =
      'The spectra fit far better with their bands in reverse order. Reverse them, or give both them and the scene wavelengths.';
    return { code: 'BANDS_REVERSED', message };
  }
  const matters =
    model.method === 'mesma' ? gain > 1 || gain < leastMesmaGain : ['fcls', 'nnls'].includes(model.method);
  if (gain === 1 || !matters) return undefined;
  return {
    code: 'UNITS_DIFFER',
    message: `The scene's values are about ${Number(gain.toPrecision(2))} times those of the spectra, which distorts the fractions. Convert one of them, or use the method 'scaled-nnls'.`,
  };
}

function poorFit(
  { model, agreement, findings: { bandNoise } }: Fit,
  { misfit, residual }: Outcome,
): Warning | undefined {
  if (misfit <= mostMisfit) {
    const { unexplained = 0 } = agreement ?? {};
    const message = `About ${Math.round(100 * unexplained)}% of the pixels cannot be explained by any mixture of the spectra, at any brightness. A material is probably missing; the residual map shows where.`;
    return unexplained > mostUnexplained ? { code: 'POOR_FIT', message } : undefined;
  }
  // A few counts a band leave a large misfit that is all noise.
  const noise = bandNoise?.noise.map(
    (deviation, band) => (deviation ?? 0) * (bandNoise.weights?.[band] ?? 1),
  );
  if (noise && residual < (1.1 * Math.hypot(...noise)) / Math.sqrt(noise.length)) return undefined;
  const remedy =
    model.method === 'fcls'
      ? ", or they may be in other units than the cube: try the method 'scaled-nnls'"
      : '';
  return {
    code: 'POOR_FIT',
    message: `The misfit is ${Math.round(100 * misfit)}% of a bright pixel. A material may be missing from the spectra${remedy}.`,
  };
}

/** Shade is entered as zeros or as a low constant; no real material is either. */
function shadeSpectrum({ model }: Fit): Warning | undefined {
  if (!shadedMethods.includes(model.method)) return undefined;
  const leftOut = new Set(model.bandsLeftOut);
  const inUse = [...model.spectra[0].keys()].filter((band) => !leftOut.has(band));
  const ranges = model.spectra.map((spectrum) => {
    let [least, peak] = [Infinity, -Infinity];
    for (let i = 0; i < inUse.length; i++) {
      least = Math.min(least, spectrum[inUse[i]]);
      peak = Math.max(peak, spectrum[inUse[i]]);
    }
    return { least, peak };
  });
  const brightest = Math.max(...ranges.map(({ peak }) => peak));
  const row = ranges.findIndex(({ least, peak }, at) => {
    const isNamed = /^shad(e|ow)$/i.test(model.names?.[at] ?? '');
    return peak <= (least > 0.99 * peak || isNamed ? 0.2 : 0.005) * brightest;
  });
  if (row < 0) return undefined;
  return {
    code: 'SHADE_SPECTRUM',
    message: `${nameOf(model, row)} looks like shade, which the brightness map already holds, so its abundance means nothing and distorts the others. Leave it out, or use the method 'fcls'.`,
  };
}

/** Times the misfit on the model's own scene. Another day's noise and haze may add this much. */
const mostMisfitGrowth = 1.5;
/** Below this share of a bright pixel no growth matters. */
const negligibleGrownMisfit = 0.01;
/** Light and season change a scene's level by less. */
const mostLevelRatio = 5;

const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;

/** The reasons to doubt a model's maps of a scene that it was not fitted to. */
export function storedWarnings({ model, brightPixel }: Fit, { misfit }: Outcome): Warning[] {
  const warnings = fromTheFit(model.warnings);
  if (brightPixel === 0) return warnings;
  const level = brightPixel / (model.scale / 2);
  if (level > mostLevelRatio || level < 1 / mostLevelRatio) {
    warnings.push({
      code: 'UNITS_DIFFER',
      message: `The scene's values are about ${Number(level.toPrecision(2))} times those of the model's scene. If they are in other units, convert them with a gain.`,
    });
  }
  if (
    model.misfit !== undefined &&
    misfit > Math.max(mostMisfitGrowth * model.misfit, negligibleGrownMisfit)
  ) {
    warnings.push({
      code: 'POOR_FIT',
      message: `The model explains this scene badly: the misfit is ${percent(misfit)} of a bright pixel, against ${percent(model.misfit)} on its own scene. The residual map shows where. If there is a new material, or the calibration has changed, fit a new model.`,
    });
  }
  return warnings;
}
