import type { Warning } from '../types.js';
import type { Fit, Outcome } from './fit.js';

const mostMisfit = 0.25;

/** The reasons to doubt the maps of known spectra. */
export function knownWarnings(fit: Fit, outcome: Outcome): Warning[] {
  return [collinearSpectra, poorFit, shadeSpectrum].flatMap((doubt) => doubt(fit, outcome) ?? []);
}

function collinearSpectra(_: Fit, { leastPivot = 1 }: Outcome): Warning | undefined {
  if (leastPivot >= 1e-6) return undefined;
  return {
    code: 'COLLINEAR_SPECTRA',
    message: 'Some spectra are duplicates or mixtures of others, so the split between them is arbitrary.',
  };
}

function poorFit({ model }: Fit, { misfit }: Outcome): Warning | undefined {
  if (misfit <= mostMisfit) return undefined;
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
  if (model.method !== 'scaled-nnls') return undefined;
  const leftOut = new Set(model.bandsLeftOut);
  const spectra = model.spectra.map((spectrum) => spectrum.filter((_, band) => !leftOut.has(band)));
  const peaks = spectra.map((spectrum) => Math.max(...spectrum));
  const brightest = Math.max(...peaks);
  const row = spectra.findIndex((spectrum, at) => {
    const isFlat = Math.min(...spectrum) > 0.99 * peaks[at];
    const isNamed = /^shad(e|ow)$/i.test(model.names?.[at] ?? '');
    return peaks[at] <= (isFlat || isNamed ? 0.2 : 0.005) * brightest;
  });
  if (row < 0) return undefined;
  const name = model.names ? `"${model.names[row]}"` : `Spectrum ${row + 1}`;
  return {
    code: 'SHADE_SPECTRUM',
    message: `${name} looks like shade, which the brightness map already holds, so its abundance means nothing and distorts the others. Leave it out, or use the method 'fcls'.`,
  };
}
