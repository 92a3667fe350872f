// Settles which bands count, and for how much, before a fit.
import { check, listOf, number, rule } from '../internal/check.js';
import { type OptionsOf, option } from '../internal/options.js';
import type { Warning } from '../internal/types.js';
import { type Calibration, calibrated } from '../model/calibration.js';
import type { BandFindings } from '../model/findings/bands.js';
import { type Controls, callCore, follow, type Steps, silently } from '../native/steps.js';
import { planBandNoise } from '../noise/bands.js';
import type { Sample } from '../sample/sample.js';
import type { SceneReply } from '../sample/survey.js';

type BandWeights = 'auto' | 'equal' | number[];

const weight = number(0, 1e6);
const isChoice = (value: unknown): value is 'auto' | 'equal' => value === 'auto' || value === 'equal';

const bandWeights = rule<BandWeights>(
  `'auto', 'equal' or ${listOf(weight).expected}`,
  (value) => isChoice(value) || listOf(weight).accepts(value),
  {
    placeholder: 'weights',
    expected: 'auto, equal, or a number for each band with commas between',
    parse(typed) {
      if (isChoice(typed)) return typed;
      const weights = typed.split(',').map((item) => weight.spelling?.parse(item));
      return weights.every((item) => item !== undefined) ? weights : undefined;
    },
  },
);

export const bandOptions = {
  bandWeights: option(
    bandWeights,
    'auto (the default) weights noisy bands down and leaves out useless ones; or equal, or one a band',
  ),
};

export interface WeighedBands {
  calibration: Calibration;
  findings: BandFindings;
  warnings: Warning[];
}

/** Water absorption and detector edges take fewer. */
const usualShareLeftOut = 0.15;

/** `given` holds the bands that the method cannot use, and the mixing. */
export function* weighBands(
  { cube, landmarkColumns }: Sample,
  given: Pick<Calibration, 'bandsLeftOut' | 'mixing'>,
  { bandWeights: choice = 'auto' }: OptionsOf<typeof bandOptions>,
  controls: Controls,
): Steps<WeighedBands> {
  if (Array.isArray(choice)) check('bandWeights', choice, listOf(weight, cube.bands));
  const measured =
    choice === 'auto'
      ? yield* follow(planBandNoise(calibrated(cube, given), landmarkColumns), silently(controls))
      : undefined;
  const { noise, useless = [] } = measured ?? {};
  const weights = Array.isArray(choice) ? [...choice] : measured?.weights;

  const weighted = {
    mixing: given.mixing,
    bandsLeftOut: [...given.bandsLeftOut, ...useless],
    ...(weights && { bandWeights: weights }),
  };
  const request = { operation: 'calibrate', cube: calibrated(cube, weighted) };
  const isUnchanged = measured && !weights && useless.length === 0;
  const { scale, scene } = isUnchanged ? measured : yield* callCore<SceneReply>(request, 1e5, controls);
  const bandNoise = noise && {
    noise: noise.map((deviation) => (Number.isNaN(deviation) ? null : deviation)),
    ...(weights && { weights }),
    leftOut: useless,
  };
  return {
    calibration: { ...weighted, scale, bandsLeftOut: scene.bandsLeftOut },
    findings: bandNoise ? { bandNoise } : {},
    warnings: manyUseless(useless.length, scene.bandsUsed + useless.length),
  };
}

function manyUseless(useless: number, bands: number): Warning[] {
  if (useless <= usualShareLeftOut * bands) return [];
  const message = `${useless} of ${bands} bands hold only noise, and were left out; the summary lists them. If they do hold signal, set bandWeights to equal.`;
  return [{ code: 'NOISY_BANDS', message }];
}
