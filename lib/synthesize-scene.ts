import { checkOptions, integer, invalid, number, object, type Rule, rule } from './internal/check.js';
import { allocate, mostBands, shapeSpectra } from './internal/cube.js';
import { UnmixError } from './internal/errors.js';
import { jobRules, run } from './internal/job.js';
import {
  endmembers as endmemberCount,
  mostEndmembers,
  type OptionsOf,
  option,
  precision as precisionOption,
  resolve,
  seed,
} from './internal/options.js';
import { bandsWithGaps, checkSpectra } from './internal/spectra.js';
import type { Cube, CubeDescription, FloatArray, JobOptions, Spectra } from './internal/types.js';

const side = integer(1, 2 ** 31 - 1);
const widestBlur = 255;
const decibels = number(-40, 300);

const noiseLevel = rule<number | null>(
  `${decibels.expected}, or null for no noise`,
  (value) => value === null || value === Infinity || decibels.accepts(value),
  {
    placeholder: 'dB',
    expected: 'a number',
    parse: (typed) => (typed === 'none' ? Infinity : decibels.spelling?.parse(typed)),
  },
);

export const synthesisOptions = {
  endmembers: option(
    endmemberCount,
    'how many materials to mix; by default 5, or all of the spectra that are given',
    {
      short: 'm',
    },
  ),
  spectra: option(
    object as Rule<Spectra>,
    'the spectra to mix; if there are more than are needed, the seed chooses among them',
  ),
  width: option(side, "the scene's width in pixels", { default: 64 }),
  height: option(side, "the scene's height in pixels", { default: 64 }),
  bands: option(
    integer(1, mostBands),
    'how many bands the built-in spectra have between 400 and 2500 nm; by default 224',
  ),
  block: option(side, 'the side, in pixels, of the squares that each hold one material', {
    default: 8,
    placeholder: 'pixels',
  }),
  blur: option(
    integer(1, widestBlur),
    'the width, in pixels, of the blur that mixes neighbouring squares; by default one more than a square',
    {
      placeholder: 'pixels',
    },
  ),
  purity: option(
    number(0, 1),
    'the largest share that a material may have; a purer pixel is replaced by an even mixture',
    { default: 0.8, placeholder: 'share' },
  ),
  snr: option(noiseLevel, 'the signal-to-noise ratio in decibels, or none for no noise', { default: 20 }),
  shade: option(number(0, 1), 'the depth of a smooth shade over the scene, from 0 for none to 1 for black', {
    default: 0,
    placeholder: 'depth',
  }),
  outliers: option(number(0, 1), 'the share of pixels that are replaced by random values', {
    default: 0,
    placeholder: 'share',
  }),
  seed: option(seed, 'the seed of the random choices; the same seed gives the same scene', { default: 0 }),
  precision: precisionOption,
};

export interface SynthesisOptions extends JobOptions, OptionsOf<typeof synthesisOptions> {}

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

/**
 * Makes a scene whose true endmembers and abundances are known. The defaults are the paper's experiment.
 *
 * @example
 * const truth = await synthesizeScene({ endmembers: 4, snr: 30 });
 * const { sad, rmse } = await evaluate(await unmix(truth.cube, { endmembers: 4 }), truth);
 */
export async function synthesizeScene(given: SynthesisOptions = {}): Promise<SyntheticScene> {
  const checked = checkOptions(given, { ...jobRules, ...synthesisOptions });
  const { spectra, ...chosen } = resolve(synthesisOptions, checked);
  const { endmembers, ...spectral } = spectra ? describeGiven(spectra, chosen) : describeBuiltIn(chosen);
  const options = { ...chosen, endmembers };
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
    snr: checked.snr === null ? Infinity : options.snr,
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
