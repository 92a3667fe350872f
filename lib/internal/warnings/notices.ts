// What a call says of the way in which it took its input. docs/warnings.md explains every code.
import { listed, quoted, UnmixError } from '../errors.js';
import type { BandPositions } from '../spectral-axis.js';
import type { CountSuggestion, CubeDescription, Warning } from '../types.js';

/** Water absorption and detector edges take fewer of the bands. */
const usualShareLeftOut = 0.15;
const mostLostToGaps = 0.05;
/** A band with more dead columns than this is left out, so that it does not take their pixels with it. */
const mostDeadColumns = 0.02;

export function optionsIgnored(names: string[], remedy: string): Warning {
  return {
    code: 'OPTION_IGNORED',
    message: `These options had no effect: ${names.map((name) => `'${name}'`).join(', ')}. ${remedy}`,
  };
}

export function defaultRanForStvmlu(): Warning {
  return {
    code: 'OPTION_IGNORED',
    message: `The default method, 'auto', ran in place of STVMLU, as it always has under that name. For the paper's algorithm use stvmlu(), or the command "hyperunmix stvmlu".`,
  };
}

export function countSuggested(chosen: number, { suggested, reason }: CountSuggestion): Warning {
  return {
    code: 'COUNT_SUGGESTED',
    message: `The scene suggests ${suggested} materials, and ${chosen} were looked for. ${reason} Give the number if you know it.`,
  };
}

export function spectraResampled(name: string, gaps: number): Warning {
  const leftOut = gaps > 0 ? `; ${gaps} bands that they do not cover were left out` : '';
  return {
    code: 'SPECTRA_RESAMPLED',
    message: `The ${name} were resampled to the scene's wavelengths${leftOut}.`,
  };
}

/** Names the spectrum whose gaps take most bands from the others, if that is many. `gaps` are those of any. */
export function bandsLostToGaps(
  names: string[] | undefined,
  data: Float64Array,
  gaps: number[],
  { bands, badBands = [] }: CubeDescription,
): Warning[] {
  const rows = [...Array(data.length / bands).keys()];
  const lacks = (row: number, band: number): boolean => !Number.isFinite(data[row * bands + band]);
  const lost = gaps.filter((band) => !badBands.includes(band) && !rows.every((row) => lacks(row, band)));
  if (lost.length <= mostLostToGaps * (bands - gaps.length + lost.length)) return [];
  const losses = rows.map((row) => lost.filter((band) => lacks(row, band)).length);
  const worst = losses.indexOf(Math.max(...losses));
  const name = names ? `"${names[worst]}"` : `Spectrum ${worst + 1}`;
  const message = `${name} lacks ${losses[worst]} bands that other spectra have. A band must be in all of them, so only ${bands - gaps.length} of ${bands} are used. Fill its gap, or leave it out.`;
  return [{ code: 'SPECTRUM_HAS_GAP', message }];
}

export function spectraRescaled(name: string, factor: number): Warning {
  return {
    code: 'SPECTRA_RESCALED',
    message: `The ${name} were multiplied by ${factor} to match the scene's reflectance scale.`,
  };
}

export function spectraOfResult(folder: string): Warning {
  return {
    code: 'SPECTRA_OF_RESULT',
    message: `These spectra come from a result that allowed for shade in each pixel, so these maps differ from that result's. To map as it did, use "hyperunmix apply --model ${folder}".`,
  };
}

export function scaleAssumed(peak: number, unit: number): Warning {
  return {
    code: 'REFLECTANCE_SCALE_ASSUMED',
    message: `The scene declares no reflectance scale. Since the spectra reach ${Number(peak.toPrecision(3))}, a value of ${unit} is taken to mean a reflectance of 1 in MESMA's limits on the RMSE.`,
  };
}

export function noisyBands(useless: number, used: number): Warning[] {
  if (useless <= usualShareLeftOut * (useless + used)) return [];
  const message = `${useless} of ${useless + used} bands hold only noise, and were left out; the summary lists them. If they do hold signal, set bandWeights to equal.`;
  return [{ code: 'NOISY_BANDS', message }];
}

/** `rank` is the most materials that the scene's axes above the noise can tell apart. */
export function manyMaterials(selected: number, rank: number, spectra: number): Warning[] {
  if (selected <= rank) return [];
  const outcome =
    selected === spectra
      ? `none of the ${spectra} spectra could be ruled out`
      : `${selected} spectra were needed, so some may be look-alikes or stand in for others`;
  return [
    {
      code: 'MANY_MATERIALS',
      message: `Only ${rank} materials can be told apart above the scene's noise, but ${outcome}.`,
    },
  ];
}

export function bandsAssumed(model: BandPositions, scene: BandPositions & { bands: number }): Warning[] {
  const [modelHas, sceneHas] = [model, scene].map((each) => Boolean(each.wavelengths ?? each.spectralAxis));
  const message = `Only the ${modelHas ? 'model' : 'scene'} has wavelengths, so their ${scene.bands} bands were taken to be the same.`;
  return modelHas === sceneHas ? [] : [{ code: 'BANDS_ASSUMED', message }];
}

export function modelBandsMissing(lost: number): Warning[] {
  const message = `${lost} of the bands that the model uses are bad or empty in this scene, so the maps were made from the other bands.`;
  return lost > 0 ? [{ code: 'MODEL_BANDS_MISSING', message }] : [];
}

/** `deadColumns` counts, for each band, the columns in which a white reference is no brighter than the dark level. */
export function judgeReference(
  name: string,
  deadColumns: number[],
  columns: number,
): { deadBands: number[]; warnings: Warning[] } {
  const isDead = (count: number): boolean => count > mostDeadColumns * columns;
  const deadBands = deadColumns.flatMap((count, band) => (isDead(count) ? [band] : []));
  const fault = `${name} is no brighter than the dark level`;
  if (deadBands.length === deadColumns.length)
    throw new UnmixError('INVALID_OPTION', `${fault} in any band. Are the white and the dark exchanged?`);
  const scattered = deadColumns.reduce((sum, count) => sum + (isDead(count) ? 0 : count), 0);
  const messages = [
    ...(deadBands.length > 0
      ? [`${fault} in bands ${deadBands.join(', ')} (from 0), which are left out`]
      : []),
    ...(scattered > 0
      ? [`${fault} at ${scattered} of the detector's elements, whose pixels are left out`]
      : []),
  ];
  return { deadBands, warnings: messages.map((message) => ({ code: 'DEAD_REFERENCE', message })) };
}

/** `taken` pairs each number that the user gave with the name that it stands for. */
export function takenByNumber(what: string, first: 0 | 1, taken: [number, string][]): Warning[] {
  const pairs = listed(taken.map(([number, name]) => `${number} is ${quoted(name)}`));
  const message = `${what} are numbered from ${first}, so ${pairs}.`;
  return taken.length > 0 ? [{ code: 'TAKEN_BY_NUMBER', message }] : [];
}

export function fromTheFit(warnings: Warning[] = []): Warning[] {
  return warnings.map(({ code, message }) => ({ code, message: `When the model was fitted: ${message}` }));
}

/** What a fit to several scenes saw of one: the bands that it lacks, and its largest value, where that was looked for. */
export interface SampledScene {
  name: string;
  gaps: number[];
  level: number;
}

/** Dark water and bright sand differ by less. */
const mostLevelsApart = 30;

export function scenesDiffer(scenes: SampledScene[]): Warning[] {
  const warnings: Warning[] = [];
  const byGaps = scenes.toSorted((a, b) => a.gaps.length - b.gaps.length);
  const lost = new Set(scenes.flatMap(({ gaps }) => gaps)).size - byGaps[0].gaps.length;
  if (lost > 0) {
    const message = `The model leaves out ${lost} of the bands because at least one scene lacks them. The scene that lacks the most is ${byGaps.at(-1)?.name}.`;
    warnings.push({ code: 'BANDS_NOT_SHARED', message });
  }
  const [dark, ...others] = scenes.filter(({ level }) => level > 0).sort((a, b) => a.level - b.level);
  const bright = others.at(-1);
  if (bright && bright.level > mostLevelsApart * dark.level) {
    const ratio = Number((bright.level / dark.level).toPrecision(2));
    const message = `The values of ${bright.name} are about ${ratio} times those of ${dark.name}, so the model may fit neither. Convert the scenes to the same unit.`;
    warnings.push({ code: 'UNITS_DIFFER', message });
  }
  return warnings;
}

/** Messages name materials in quotes, and follow them when they get new names. */
export function withNewNames(warnings: Warning[], old: string[], names: (string | undefined)[]): Warning[] {
  const renamed = (message: string): string =>
    message.replace(/"([^"]*)"/g, (_, name) => `"${names[old.indexOf(name)] ?? name}"`);
  return warnings.map(({ code, message }) => ({ code, message: renamed(message) }));
}
