export { type DenoiseOptions, denoiseTV } from './denoise-tv.js';
export { type EditOptions, editModel } from './edit-model.js';
export {
  type CountEstimate,
  type CountOptions,
  type Extraction,
  type ExtractOptions,
  estimateEndmemberCount,
  extractEndmembers,
} from './endmembers.js';
export {
  type EvaluateOptions,
  type Evaluation,
  evaluate,
  type MaterialScores,
  type Materials,
  type Scores,
} from './evaluate.js';
export { type IdentifyOptions, identify, type LibraryMatch } from './identify.js';
export { UnmixError, type UnmixErrorCode } from './internal/errors.js';
export type {
  AbundanceOptions,
  BaselineOptions,
  PaperOptions,
  RefinementOptions,
  StvmluOptions,
  UnmixOptions,
} from './internal/methods/index.js';
export type { Model } from './internal/model.js';
export type { TilingOptions, UnmixResult } from './internal/solve.js';
export type { SpectralAxis } from './internal/spectral-axis.js';
export type { Factors } from './internal/summary.js';
export type { StreamedResult, Tile, TilingSummary } from './internal/tiles.js';
export type {
  Cube,
  CubeDescription,
  FileCube,
  FloatArray,
  Georeference,
  Interleave,
  JobOptions,
  LibrarySummary,
  Maps,
  OptionalMap,
  Precision,
  Progress,
  RefinementSummary,
  SampleArray,
  SampleType,
  SceneSummary,
  Spectra,
  StopReason,
  Summary,
  Warning,
  Window,
} from './internal/types.js';
export { createMapper, type Mapper, type MapperOptions, type MapTargets } from './mapper.js';
export { readModel, type WriteModelOptions, writeModel } from './model-files.js';
export { type PickOptions, pickSpectra } from './pick.js';
export { configurePool, type PoolInfo, type PoolOptions, type RuntimeInfo, runtimeInfo } from './runtime.js';
export { type SynthesisOptions, type SyntheticScene, synthesizeScene } from './synthesize-scene.js';
export {
  applyModel,
  estimateAbundances,
  type FitOptions,
  fitModel,
  stvmlu,
  unmix,
  unmixSync,
} from './unmix.js';
