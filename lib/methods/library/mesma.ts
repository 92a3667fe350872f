import { UnmixError } from '../../internal/errors.js';
import { option, resolve } from '../../internal/options.js';
import type { Warning } from '../../internal/types.js';
import { checkModelCount, mesma } from '../../model/solvers/mesma.js';
import type { Library, LibraryMethod } from './method.js';

const { settings } = mesma;

export const mesmaOptions = {
  levels: option(settings.levels, 'the endmembers in a model, shade counted', {
    default: [2, 3] as number[],
  }),
  minFraction: option(settings.minFraction, 'the least fraction of a spectrum', { default: -0.05 }),
  maxFraction: option(settings.maxFraction, 'the greatest fraction of a spectrum', { default: 1.05 }),
  minShade: option(settings.minShade, 'the least fraction of shade', { default: 0 }),
  maxShade: option(settings.maxShade, 'the greatest fraction of shade', { default: 0.8 }),
  maxRmse: option(settings.maxRmse, 'the greatest RMSE of a model, in reflectance', { default: 0.025 }),
  minImprovement: option(settings.minImprovement, 'the RMSE that a higher level must gain', {
    default: 0.007,
  }),
  maxModels: option(settings.maxModels, 'refuse to try more models than this in each pixel', {
    default: 10_000_000,
  }),
};

const usualScales = [1, 100, 1000, 10_000];
/** Glint and calibration take a reflectance above 1, but not this far. */
const mostReflectance = 1.5;

/** The stored value that means a reflectance of 1, in which the limits on the RMSE are given. */
function unitOf({ data, reflectanceScale }: Library): { unit: number; warnings: Warning[] } {
  if (reflectanceScale) return { unit: reflectanceScale, warnings: [] };
  let peak = 0;
  for (const value of data) if (value > peak && value < Infinity) peak = value;
  const unit = usualScales.find((scale) => peak <= mostReflectance * scale) ?? peak;
  const message = `The scene declares no reflectance scale. As the spectra reach ${Number(peak.toPrecision(3))}, MESMA's limits on the RMSE take ${unit} for a reflectance of 1.`;
  return { unit, warnings: unit === 1 ? [] : [{ code: 'REFLECTANCE_SCALE_ASSUMED', message }] };
}

export function mesmaMethod(library: Library, given: object): LibraryMethod {
  const resolved = resolve(mesmaOptions, given);
  const options = { ...resolved, levels: [...resolved.levels] };
  for (const [least, most] of [
    ['minFraction', 'maxFraction'],
    ['minShade', 'maxShade'],
  ] as const) {
    if (options[least] < options[most]) continue;
    throw new UnmixError(
      'INVALID_OPTION',
      `The option '${least}' must be below '${most}', which is ${options[most]}`,
    );
  }
  checkModelCount(library.classOf, options.levels, options.maxModels);
  const { unit, warnings } = unitOf(library);
  return {
    options,
    fit: (_, scale) => ({
      solver: {
        kind: 'mesma',
        ...options,
        maxRmse: (options.maxRmse * unit) / scale,
        minImprovement: (options.minImprovement * unit) / scale,
      },
      warnings,
    }),
  };
}
