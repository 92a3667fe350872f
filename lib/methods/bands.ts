// Settles which bands count, and for how much, before a fit.
import { type Calibration, calibrated } from '../model/calibration.js';
import type { BandFindings } from '../model/findings/bands.js';
import { type Controls, callCore, type Steps } from '../native/steps.js';
import type { OptionsOf } from '../options.js';
import type { Sample } from '../sample/sample.js';
import type { SceneReply } from '../sample/survey.js';
import type { Warning } from '../types.js';

export const bandOptions = {};

export interface WeighedBands {
  calibration: Calibration;
  findings: BandFindings;
  warnings: Warning[];
}

/** `given` holds the bands that the method cannot use, and the mixing. */
export function* weighBands(
  sample: Sample,
  given: Pick<Calibration, 'bandsLeftOut' | 'mixing'>,
  _options: OptionsOf<typeof bandOptions>,
  controls: Controls,
): Steps<WeighedBands> {
  const request = { operation: 'calibrate', cube: calibrated(sample.cube, given) };
  const { scale, scene } = yield* callCore<SceneReply>(request, 1e5, controls);
  return { calibration: { ...given, scale, bandsLeftOut: scene.bandsLeftOut }, findings: {}, warnings: [] };
}
