import type { TrustSummary } from './trust.js';

/** What a summary says of the noise, the bands, the number of materials and how far to trust them. */
export interface BandFindings {
  /** Estimated noise (standard deviation) in the input's units, where the method measures it. */
  noise?: number;
  /** Unless `bandWeights` are given, or there are under 16 bands or 64 pixels. */
  bandNoise?: {
    /** Each band's standard deviation in the input's units; `null` in a bad band. */
    noise: (number | null)[];
    /** What each band was multiplied by. Absent if those in use count alike. */
    weights?: number[];
    /** The bands, from 0, that hold only noise. They are in `scene.bandsLeftOut` too. */
    leftOut: number[];
  };
  /** With `endmembers: 'auto'`. */
  count?: CountSuggestion;
  /** From the default method. */
  trust?: TrustSummary;
}

export interface CountSuggestion {
  /** The most plausible number of materials. 1 means that there is nothing to unmix. */
  suggested: number;
  /** The least and the greatest count that are nearly as plausible. */
  range: [number, number];
  /** Why, in a few sentences for a person. */
  reason: string;
  /** The least RMS misfit that any linear model with so many endmembers can have, in the input's units. */
  curve: { endmembers: number; residual: number }[];
}
