export type { AbundanceOptions } from './abundances.js';
export { type DenoiseOptions, denoiseTV } from './denoise.js';
export { UnmixError, type UnmixErrorCode } from './errors.js';
export { type Extraction, type ExtractOptions, extractEndmembers } from './extract.js';
export type { Georeference } from './georeference.js';
export { configurePool, type PoolInfo, type PoolOptions, type RuntimeInfo, runtimeInfo } from './runtime.js';
export {
  estimateAbundances,
  type StreamedResult,
  type Tile,
  type TilingOptions,
  type TilingSummary,
  unmix,
} from './tiled/index.js';
export * from './tools/index.js';
export type * from './types.js';
export type { BaselineOptions } from './unmix/baselines.js';
export type { RefinementOptions } from './unmix/refinement.js';
export type { StvmluOptions } from './unmix/stvmlu.js';
export { type UnmixOptions, unmixSync } from './unmix/unmix.js';
