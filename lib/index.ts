export { type AbundanceOptions, estimateAbundances } from './abundances.js';
export { type DenoiseOptions, denoiseTV } from './denoise.js';
export { UnmixError, type UnmixErrorCode } from './errors.js';
export { type Extraction, type ExtractOptions, extractEndmembers } from './extract.js';
export type { Georeference } from './georeference.js';
export { configurePool, type PoolInfo, type PoolOptions, type RuntimeInfo, runtimeInfo } from './runtime.js';
export type * from './types.js';
export type { StvmluOptions } from './unmix/stvmlu.js';
export { type UnmixOptions, unmix, unmixSync } from './unmix/unmix.js';
