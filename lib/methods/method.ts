import type { Mapped } from '../model/apply.js';
import type { Fit } from '../model/fit.js';
import type { Controls, Steps } from '../native/steps.js';
import type { Sample, Sampling } from '../sample/sample.js';
import type { Workload } from '../tiling/budget.js';

/** A way to a model for one scene. Its options are checked when it is made, before any pixel is read. */
export interface Method extends Workload {
  sampling: Sampling;
  /** A joint method also gives its own maps of the sample. */
  fit(sample: Sample, controls: Controls): Steps<Fit & { mapped?: Mapped }>;
}
