export { type CountEstimate, type CountOptions, estimateEndmemberCount } from './count.js';
export {
  type EvaluateOptions,
  type Evaluation,
  evaluate,
  type MaterialScores,
  type Materials,
  type Scores,
} from './evaluate.js';
export { type IdentifyOptions, identify, type LibraryMatch } from './identify.js';
export { type SynthesisOptions, type SyntheticScene, synthesizeScene } from './synthesize.js';
