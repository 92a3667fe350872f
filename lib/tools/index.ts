export { type CountEstimate, type CountOptions, estimateEndmemberCount } from './count.js';
export { type SynthesisOptions, type SyntheticScene, synthesizeScene } from './synthesize.js';
