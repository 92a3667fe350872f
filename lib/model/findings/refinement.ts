/** What the refinement stage chose and did. */
export interface RefinementSummary {
  brightness: 'free' | 'fixed';
  iterations: number;
  stopReason: 'converged' | 'max-iterations';
  costHistory: number[];
  /** For each material, the angle in radians by which other starts and resampled pixels move its spectrum. */
  spread: number[];
  /** The measurements of the scene from which the regime and the weights were derived. */
  evidence: Record<string, number>;
}
