import type { Model } from '../internal/model.js';
import type { Summary, Warning } from '../internal/types.js';
import type { Convergence } from './totals.js';

type FromTotals = 'scene' | 'cover' | 'residual' | keyof Convergence;
type Derived = 'formatVersion' | 'method' | 'warnings' | 'timings';

/** What a fit has to report: the fields of the summary that need no maps. */
export type Findings = Omit<Summary, FromTotals | Derived> & Partial<Convergence>;

/** A model for one scene, and what was learnt on the way to it. Plain JSON. */
export interface Fit {
  /** Whether the spectra were found, were given, or came with a model from another scene. */
  origin: 'blind' | 'known' | 'stored';
  model: Model;
  findings: Findings;
  warnings: Warning[];
  /** The RMS of a bright pixel of this scene, in its units. */
  brightPixel: number;
}

/** What the warnings judge once every pixel is mapped. */
export interface Outcome extends Pick<Summary, 'cover' | 'residual'> {
  /** The residual as a share of a bright pixel. */
  misfit: number;
  leastPivot?: number;
}
