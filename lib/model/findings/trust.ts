/** What the sample says of how far to trust a blind fit. Lists have an abundance for each material. */
export interface TrustSummary {
  /** That of its purest pixels. Far below 1, its spectrum was extrapolated. */
  purity: number[];
  /** Its lower quartile. Near 0, many pixels lack it, and those fix the other spectra. */
  scarcity: number[];
  /** The standard deviation that noise gives it in one pixel, before any constraint or smoothing. */
  deviation: number[];
  /** The RMS of the strongest spectral pattern in the residual, beyond the noise, in the input's units. */
  pattern: number;
  /** The RMS noise of the weighted bands, against which those two are measured. */
  noise: number;
}
