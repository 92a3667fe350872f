import { spectraOf } from '../internal/model.js';
import { calibrated } from '../model/calibration.js';
import type { TrustSummary } from '../model/findings/trust.js';
import type { Fit } from '../model/fit.js';
import { asStage, callCore, during } from '../native/steps.js';
import type { Method } from './method.js';

/** The method, followed by a measure of how well its sample supports what it found. */
export function withTrust(method: Method): Method {
  return {
    ...method,
    *fit(sample, controls) {
      const fit = yield* method.fit(sample, during(controls, 0, 0.95));
      const { model, findings } = fit;
      const noise = weightedNoise(fit);
      const request = {
        operation: 'trust',
        cube: calibrated(sample.cube, model),
        spectra: spectraOf(model).data,
        brightness: findings.refinement?.brightness,
        noise,
      };
      const { purity, scarcity, deviation, pattern } = yield* asStage(
        'trust',
        during(controls, 0.95, 1),
        (inner) => callCore<Omit<TrustSummary, 'noise'>>(request, sample.cube.data.length, inner),
      );
      return { ...fit, findings: { ...findings, trust: { purity, scarcity, deviation, pattern, noise } } };
    },
  };
}

/** The fit's own estimate takes some of what it cannot explain for noise, so the bands' is preferred. */
function weightedNoise({ model, findings: { bandNoise, noise = 0 } }: Fit): number {
  if (!bandNoise) return noise;
  const leftOut = new Set(model.bandsLeftOut);
  const inUse = bandNoise.noise.flatMap((deviation, band) =>
    leftOut.has(band) ? [] : [(deviation ?? 0) * (model.bandWeights?.[band] ?? 1)],
  );
  return Math.hypot(...inUse) / Math.sqrt(inUse.length);
}
