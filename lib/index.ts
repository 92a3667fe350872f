export { applyModel } from './apply-model.js';
export { type DenoiseOptions, denoiseTV } from './denoise-tv.js';
export { estimateAbundances } from './estimate-abundances.js';
export { type CountEstimate, type CountOptions, estimateEndmemberCount } from './estimate-endmember-count.js';
export {
  type EvaluateOptions,
  type Evaluation,
  evaluate,
  type MaterialScores,
  type Materials,
  type Scores,
} from './evaluate.js';
export { type Extraction, type ExtractOptions, extractEndmembers } from './extract-endmembers.js';
export { type FitOptions, fitModel } from './fit-model.js';
export { type IdentifyOptions, identify, type LibraryMatch } from './identify.js';
export { UnmixError, type UnmixErrorCode } from './internal/errors.js';
export type { Model } from './internal/model.js';
export type { SpectralAxis } from './internal/spectral-axis.js';
export type * from './internal/types.js';
export type { BaselineOptions, RefinementOptions, StvmluOptions, UnmixOptions } from './methods/blind.js';
export type { AbundanceOptions } from './methods/known-spectra.js';
export type { LibrarySummary } from './model/findings/library.js';
export type { RefinementSummary } from './model/findings/refinement.js';
export { readModel, type WriteModelOptions, writeModel } from './model-files.js';
export type { TilingOptions, UnmixResult } from './pipeline/solve.js';
export type { StreamedResult, Tile, TilingSummary } from './pipeline/tiles.js';
export { configurePool, type PoolInfo, type PoolOptions, type RuntimeInfo, runtimeInfo } from './runtime.js';
export { type SynthesisOptions, type SyntheticScene, synthesizeScene } from './synthesize-scene.js';
export { unmix, unmixSync } from './unmix.js';
