/** What a summary says of the noise and the bands. */
export interface BandFindings {
  /** Estimated noise (standard deviation) in the input's units, where the method measures it. */
  noise?: number;
}
