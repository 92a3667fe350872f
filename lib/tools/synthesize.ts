import { checkOptions, integer, invalid, number, object, type Rules, rule } from '../check.js';
import {
  endmembers as endmemberCount,
  mostEndmembers,
  precision as precisionOption,
  seed,
} from '../common-options.js';
import { mostBands } from '../cube.js';
import { UnmixError } from '../errors.js';
import { jobRules, run } from '../native/run.js';
import { allocate, shapeSpectra } from '../result.js';
import { bandsWithGaps, checkSpectra } from '../spectra.js';
import type { Cube, CubeDescription, FloatArray, JobOptions, Precision, Spectra } from '../types.js';

export interface SynthesisOptions extends JobOptions {
  /** Default 64. */
  width?: number;
  /** Default 64. */
  height?: number;
  /** Of the built-in spectra, which span 400 to 2500 nm. Default 224. */
  bands?: number;
  /** How many materials, from 2 to 30. Default 5, or all of `spectra`. */
  endmembers?: number;
  /** The materials. If there are more than `endmembers`, the seed chooses among them. */
  spectra?: Spectra;
  /** The side of a block of one material, in pixels. Default 8. */
  block?: number;
  /** The side of the box blur that mixes the blocks; 1 is none. Default `block` + 1. */
  blur?: number;
  /** A pixel with a larger abundance becomes an even mixture; 1 keeps pure pixels. Default 0.8. */
  purity?: number;
  /** Signal to noise in dB; `null` or `Infinity` for no noise. Default 20. */
  snr?: number | null;
  /** Brightness varies smoothly between 1 − `shade` and 1. Default 0. */
  shade?: number;
  /** The chance that a pixel is replaced by random values. Default 0. */
  outliers?: number;
  seed?: number;
  precision?: Precision;
}

export interface SyntheticScene {
  /** `'bip'`: brightness × Σ abundance × endmember, plus noise. */
  cube: Cube<FloatArray>;
  endmembers: Spectra;
  /** `'bsq'`: a map a material. */
  abundances: Cube<FloatArray>;
  brightness: FloatArray;
  /** The noise's standard deviation. */
  noise: number;
  /** The pixels that were replaced, as row × width + column. */
  outliers: Uint32Array;
}

interface SynthesisReply {
  endmembers: Float64Array;
  /** The rows of the given spectra that were used, or else the generated ones' names by position. */
  chosen?: number[];
  names?: Record<number, string>;
  noise: number;
  outliers: Float64Array;
}

const longestSide = 2 ** 31 - 1;
const widestBlur = 255;
const decibels = number(-40, 300);

const rules: Rules<SynthesisOptions> = {
  ...jobRules,
  endmembers: endmemberCount,
  seed,
  precision: precisionOption,
  width: integer(1, longestSide),
  height: integer(1, longestSide),
  bands: integer(1, mostBands),
  spectra: object,
  block: integer(1, longestSide),
  blur: integer(1, widestBlur),
  purity: number(0, 1),
  snr: rule(
    `${decibels.expected}, or null for no noise`,
    (value) => value === null || value === Infinity || decibels.accepts(value),
  ),
  shade: number(0, 1),
  outliers: number(0, 1),
};

const defaults = {
  seed: seed.default,
  precision: precisionOption.default,
  width: 64,
  height: 64,
  block: 8,
  purity: 0.8,
  snr: 20,
  shade: 0,
  outliers: 0,
};

/** Makes a scene whose true endmembers and abundances are known. The defaults are the paper's experiment. */
export async function synthesizeScene(given: SynthesisOptions = {}): Promise<SyntheticScene> {
  const {
    spectra,
    threads: _threads,
    signal: _signal,
    onProgress: _onProgress,
    ...chosen
  } = checkOptions(given, rules);
  const { endmembers, ...spectral } = spectra ? describeGiven(spectra, chosen) : describeBuiltIn(chosen);
  const options = { ...defaults, ...chosen, endmembers };
  checkLayout(options);

  const { width, height, block, precision } = options;
  const description = { width, height, ...spectral };
  const libraryNames = spectra?.names && [...spectra.names];
  const samples = allocate(precision, width * height * spectral.bands);
  const abundances = allocate(precision, width * height * endmembers);
  const brightness = allocate(precision, width * height);
  const request = {
    operation: 'synthesize',
    blur: Math.min(block + 1, widestBlur),
    ...options,
    snr: options.snr ?? Infinity,
    bands: spectral.bands,
    library: spectra && new Float64Array(spectra.data),
    wavelengths: Float64Array.from(spectral.wavelengths ?? []),
    samples,
    abundances,
    brightness,
  };

  const finish = (reply: SynthesisReply): SyntheticScene => {
    const names = reply.names
      ? Object.values(reply.names)
      : libraryNames && reply.chosen?.map((row) => libraryNames[row]);
    const badBands = bandsWithGaps(reply.endmembers, spectral.bands).sort((a, b) => a - b);
    return {
      cube: { ...description, data: samples, interleave: 'bip', ...(badBands.length > 0 && { badBands }) },
      endmembers: shapeSpectra(description, reply.endmembers, names),
      abundances: {
        data: abundances,
        width,
        height,
        bands: endmembers,
        interleave: 'bsq',
        ...(names && { bandNames: names }),
      },
      brightness,
      noise: reply.noise,
      outliers: new Uint32Array(reply.outliers),
    };
  };
  return run({ request, size: samples.length, finish }, given);
}

type Spectral = Pick<CubeDescription, 'bands' | 'wavelengths' | 'reflectanceScale'> & { endmembers: number };

function describeBuiltIn({ bands = 224, endmembers = 5 }: SynthesisOptions): Spectral {
  const wavelengths = Array.from(
    { length: bands },
    (_, band) => 400 + (2100 * band) / Math.max(1, bands - 1),
  );
  return { bands, wavelengths, endmembers };
}

function describeGiven(spectra: Spectra, options: SynthesisOptions): Spectral {
  checkSpectra('spectra', spectra);
  const { count, bands, wavelengths, reflectanceScale } = spectra;
  const { endmembers = count } = options;
  if (bands > mostBands) throw invalid('INVALID_SPECTRA', 'spectra.bands', `at most ${mostBands}`, bands);
  if ((options.bands ?? bands) !== bands) {
    throw invalid('INVALID_OPTION', 'bands', `${bands}, as in the spectra, or left out`, options.bands);
  }
  if (!endmemberCount.accepts(endmembers)) {
    const expected = `from 2 to ${mostEndmembers}, unless endmembers says how many to choose`;
    throw invalid('INVALID_SPECTRA', 'spectra.count', expected, count);
  }
  if (endmembers > count) {
    throw new UnmixError(
      'TOO_MANY_ENDMEMBERS',
      `Cannot choose ${endmembers} endmembers from ${count} spectra`,
    );
  }
  return {
    bands,
    endmembers,
    ...(wavelengths && { wavelengths: Array.from(wavelengths) }),
    ...(reflectanceScale && { reflectanceScale }),
  };
}

function checkLayout(layout: Record<'width' | 'height' | 'block' | 'purity' | 'endmembers', number>): void {
  const { width, height, block, purity, endmembers } = layout;
  const blocks = Math.ceil(width / block) * Math.ceil(height / block);
  if (blocks < endmembers) {
    throw new UnmixError(
      'TOO_MANY_ENDMEMBERS',
      `Each of ${endmembers} materials needs a block, but ${width} × ${height} pixels hold only ${blocks} of side ${block}; use a smaller block`,
    );
  }
  if (purity < 1 / endmembers) {
    throw invalid('INVALID_OPTION', 'purity', `at least 1/${endmembers}, which is an even mixture`, purity);
  }
}
