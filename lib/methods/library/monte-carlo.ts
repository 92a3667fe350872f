import { boolean } from '../../internal/check.js';
import { UnmixError } from '../../internal/errors.js';
import { option, resolve, seed } from '../../internal/options.js';
import { monteCarlo } from '../../model/solvers/monte-carlo.js';
import { type Library, type LibraryMethod, uncertainty } from './method.js';

const usualSpectraPerDraw = 30;
const { settings } = monteCarlo;

export const monteCarloOptions = {
  draws: option(settings.draws, 'how many sets of spectra to draw', { default: 20 }),
  spectraPerDraw: option(
    settings.spectraPerDraw,
    `the spectra in a set; by default ${usualSpectraPerDraw}, or half of a smaller library`,
  ),
  normalize: option(boolean, 'scale every spectrum to the same length', { default: true }),
  seed,
  uncertainty,
};

function refuse(reason: string): never {
  throw new UnmixError('INVALID_OPTION', reason);
}

export function monteCarloMethod({ classOf, hasClasses }: Library, given: object): LibraryMethod {
  if (!hasClasses) refuse("The method 'monte-carlo' draws spectra by class, but these have no classes");
  const classes = new Set(classOf).size;
  const usual = Math.max(classes, Math.min(usualSpectraPerDraw, Math.ceil(classOf.length / 2)));
  const options = { spectraPerDraw: usual, ...resolve(monteCarloOptions, given) };
  if (!settings.spectraPerDraw.accepts(classes)) {
    refuse(`The method 'monte-carlo' needs the number of classes to be ${settings.spectraPerDraw.expected}`);
  }
  if (options.spectraPerDraw < classes) {
    refuse(`The option 'spectraPerDraw' must be at least the number of classes, ${classes}`);
  }
  if (options.uncertainty && options.spectraPerDraw >= classOf.length) {
    refuse(
      `Every draw would hold all ${classOf.length} spectra, so their spread would be zero. Draw fewer, or use the method 'bundles' for the uncertainty that noise gives.`,
    );
  }
  return { options, fit: () => ({ solver: { kind: 'monte-carlo', ...options } }) };
}
