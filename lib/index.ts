export { applyModel } from './apply-model.js';
export { configurePool, type PoolOptions } from './configure-pool.js';
export { type DenoiseOptions, denoiseTV } from './denoise-tv.js';
export { UnmixError, type UnmixErrorCode } from './errors.js';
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
export type { Georeference } from './georeference.js';
export { type IdentifyOptions, identify, type LibraryMatch } from './identify.js';
export type { BaselineOptions, RefinementOptions, StvmluOptions, UnmixOptions } from './methods/blind.js';
export type { AbundanceOptions } from './methods/known-spectra.js';
export type { LibrarySummary } from './model/findings/library.js';
export type { RefinementSummary } from './model/findings/refinement.js';
export type { Model } from './model/model.js';
export type { TilingOptions, UnmixResult } from './pipeline/solve.js';
export type { StreamedResult, Tile, TilingSummary } from './pipeline/tiles.js';
export { readModel } from './read-model.js';
export { type PoolInfo, type RuntimeInfo, runtimeInfo } from './runtime-info.js';
export type { SpectralAxis } from './spectral-axis.js';
export { type SynthesisOptions, type SyntheticScene, synthesizeScene } from './synthesize-scene.js';
export type * from './types.js';
export { unmix, unmixSync } from './unmix.js';
export { type WriteModelOptions, writeModel } from './write-model.js';
