/** What the refinement stage chose and did. */
export interface RefinementSummary {
  brightness: 'free' | 'fixed';
  iterations: number;
  stopReason: 'converged' | 'max-iterations';
  costHistory: number[];
  /** The measurements of the scene from which the regime and the weights were derived. */
  evidence: Record<string, number>;
}
