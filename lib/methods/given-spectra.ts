// Spectra that come from outside a scene: a library, known materials or another scene's model.
import { invalid, object, type Rule } from '../internal/check.js';
import { UnmixError } from '../internal/errors.js';
import { type OptionDeclaration, option } from '../internal/options.js';
import { alignSpectra, bandsWithGaps, checkSpectra } from '../internal/spectra.js';
import type { CubeDescription, Spectra, Warning } from '../internal/types.js';

/** In a job and on the command line it is a file. */
export function spectraOption(help: string): OptionDeclaration<Spectra> {
  return option(object as Rule<Spectra>, help);
}

export function checkSpectraUpTo(name: string, spectra: Spectra, most: number): void {
  checkSpectra(name, spectra);
  if (spectra.count > most)
    throw invalid('INVALID_SPECTRA', `${name}.count`, `at most ${most}`, spectra.count);
}

export interface PlacedSpectra {
  data: Float64Array;
  /** The bands in which some spectrum is not finite. */
  gaps: number[];
  /** What the values were multiplied by. */
  factor: number;
  warnings: Warning[];
}

/** Checked spectra on the scene's bands and, where both declare theirs, in its units. */
export function placeSpectra(name: string, spectra: Spectra, scene: CubeDescription): PlacedSpectra {
  const aligned = alignSpectra(name, spectra, scene);
  const gaps = bandsWithGaps(aligned.data, scene.bands);
  if (gaps.length === scene.bands) {
    throw new UnmixError('INVALID_SPECTRA', 'There is no band in which every spectrum is finite');
  }
  const warnings = [...(spectra.warnings ?? []), ...aligned.warnings];
  if (aligned.resampled) {
    const leftOut = gaps.length > 0 ? `; ${gaps.length} bands that they do not cover were left out` : '';
    warnings.push({
      code: 'SPECTRA_RESAMPLED',
      message: `The ${name} were resampled to the cube's wavelengths${leftOut}.`,
    });
  }
  const factor = unitFactor(spectra, scene);
  if (factor === 1) return { data: aligned.data, gaps, factor, warnings };
  warnings.push({
    code: 'SPECTRA_RESCALED',
    message: `The ${name} were multiplied by ${factor} to match the cube's reflectance scale.`,
  });
  return { data: aligned.data.map((value) => value * factor), gaps, factor, warnings };
}

function unitFactor({ data, reflectanceScale }: Spectra, scene: CubeDescription): number {
  if (scene.reflectanceScale === undefined) return 1;
  const isPlainReflectance = scene.reflectanceScale >= 100 && !data.some((value) => value > 2);
  return scene.reflectanceScale / (reflectanceScale ?? (isPlainReflectance ? 1 : scene.reflectanceScale));
}
