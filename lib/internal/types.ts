import type { BandPositions, BandResponse } from './spectral-axis.js';

export type FloatArray = Float32Array | Float64Array;
export type SampleArray =
  FloatArray | Int8Array | Uint8Array | Int16Array | Uint16Array | Int32Array | Uint32Array;
export type SampleType = 'int8' | 'uint8' | 'int16' | 'uint16' | 'int32' | 'uint32' | 'float32' | 'float64';
export type Interleave = 'bip' | 'bil' | 'bsq';
export type Precision = 'single' | 'double';

/** What is known of a cube apart from its samples. */
export interface CubeDescription extends BandPositions {
  width: number;
  height: number;
  bands: number;
  /** A pixel that holds this value in a band in use is left out. */
  noData?: number;
  /** Bands to leave out, counted from 0. */
  badBands?: number[];
  /** The sensor's response curves, one a band. Resampling prefers them to `fwhm`. */
  response?: BandResponse[];
  /** The stored value that means a reflectance of 1, such as 10000, where the file declares it. */
  reflectanceScale?: number;
  georeference?: Georeference;
  /** Doubts about how the file was read. They join the warnings of any result. */
  warnings?: Warning[];
}

/** A hyperspectral image in memory. Pixels are row-major. */
export interface Cube<Data extends SampleArray = SampleArray> extends CubeDescription {
  data: Data;
  /** Default `'bip'`. */
  interleave?: Interleave;
  /** One a pixel; 0 leaves it out. */
  mask?: Uint8Array;
}

/** A rectangle of pixels; `x` is the column and `y` the row of its top left corner, from 0. */
export interface Window {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** A cube that stays in its file and is read a window at a time. */
export interface FileCube extends CubeDescription {
  sampleType: SampleType;
  /** The pixels that the file compresses together. Windows cut along this grid read fastest. */
  blockSize?: { width: number; height: number };
  /** Where the first pixel lies within its block, for a part of an image. By default at 0, 0. */
  blockOffset?: { x: number; y: number };
  /** The pixels of `window` (all by default), in whichever interleave is cheapest. */
  read(window?: Window): Promise<Cube>;
  close(): Promise<void>;
}

/** A spectrum a row. */
export interface Spectra extends BandPositions {
  data: FloatArray;
  count: number;
  bands: number;
  names?: string[];
  /** The class of each spectrum, such as `'vegetation'`. */
  classes?: string[];
  /** The stored value that means a reflectance of 1, where it is known. */
  reflectanceScale?: number;
  /** Doubts about how the file was read. They join the warnings of any result. */
  warnings?: Warning[];
}

export interface Progress {
  /** What is being done, such as `'survey'`, `'candidates'`, `'solve'` or `'refine'`. */
  stage: string;
  /** An estimate of the whole call's progress, from 0 to 1; it never falls. */
  fraction: number;
}

/** Options that every heavy call takes. */
export interface JobOptions {
  /** The most threads this call may use. It never changes the result. */
  threads?: number;
  signal?: AbortSignal;
  /** If it throws, the call stops and fails with that error. */
  onProgress?: (progress: Progress) => void;
}

export interface Warning {
  /** Stable, such as `'SIMILAR_ENDMEMBERS'`. */
  code: string;
  message: string;
}

export interface SceneSummary {
  width: number;
  height: number;
  bands: number;
  pixelsUsed: number;
  /** By cause: the mask; NaN, infinity, no-data or saturation in a band in use, or fill; zero in every band, or black background. */
  pixelsLeftOut: { masked: number; invalid: number; empty: number };
  /** Those of the invalid pixels that were found to be saturated or a border's fill, if there are any. */
  pixelsScreened?: { saturated: number; fill: number };
  bandsUsed: number;
  /** From 0: the `badBands`, and those without one valid sample. */
  bandsLeftOut: number[];
}

export type StopReason = 'converged' | 'max-iterations';

/** Plain JSON; the command line stores it as `summary.json`. */
export interface Summary<Options = Record<string, unknown>> extends BandFindings, LibraryFindings {
  formatVersion: 1;
  method: string;
  /** Every option as resolved, defaults and derived weights included. */
  options: Options;
  scene: SceneSummary;
  iterations: number;
  stopReason: StopReason;
  /** The cost after each iteration, on the internally rescaled data. Empty for direct solves. */
  costHistory: number[];
  refinement?: RefinementSummary;
  /** Each material's mean abundance over the pixels used. */
  cover: number[];
  /** RMS misfit over the pixels used, in the input's units. */
  residual: number;
  warnings: Warning[];
  /** Milliseconds a stage, and `total`. */
  timings: Record<string, number>;
}

/** The per-pixel part of a result. Pixels left out hold NaN. */
export interface Maps {
  /** `'bsq'`: a map a material. */
  abundances: Cube<FloatArray>;
  /** pixel ≈ brightness × Σ abundance × endmember. */
  brightness: FloatArray;
  /** RMS misfit in the input's units. */
  residual: FloatArray;
  /** Shaped as `abundances`: the standard deviation of each, where it was asked for. */
  uncertainty?: Cube<FloatArray>;
  /** Shaped as `abundances`, from MESMA: the spectrum that stands for each class, counted from 0. */
  chosen?: Cube<FloatArray>;
}

export type OptionalMap = 'uncertainty' | 'chosen';

/** GDAL's order: x = t[0] + column·t[1] + row·t[2], y = t[3] + column·t[4] + row·t[5]. */
export type GeoTransform = [number, number, number, number, number, number];

/** Where a cube lies on the ground. Plain JSON; unmixing copies it to the result untouched. */
export interface Georeference {
  /** Column and row count from the top left corner of the first pixel. */
  transform?: GeoTransform;
  epsg?: number;
  wkt?: string;
  /** An ENVI header's own words, so that an ENVI output repeats them. `transform` has the last word. */
  envi?: { mapInfo: string; projectionInfo?: string };
  /** A GeoTIFF's keys by number, kept where no EPSG code stands for them. */
  geoKeys?: Record<string, number | number[] | string>;
}

/** What a summary says of the noise, the bands, the number of materials and how far to trust them. */
export interface BandFindings {
  /** Estimated noise (standard deviation) in the input's units, where the method measures it. */
  noise?: number;
  /** Unless `bandWeights` are given, or there are under 16 bands or 64 pixels. */
  bandNoise?: {
    /** Each band's standard deviation in the input's units; `null` in a bad band. */
    noise: (number | null)[];
    /** What each band was multiplied by. Absent if those in use count alike. */
    weights?: number[];
    /** The bands, from 0, that hold only noise. They are in `scene.bandsLeftOut` too. */
    leftOut: number[];
  };
  /** With `endmembers: 'auto'`. */
  count?: CountSuggestion;
  /** From the default method. */
  trust?: TrustSummary;
}

export interface CountSuggestion {
  /** The most plausible number of materials. 1 means that there is nothing to unmix. */
  suggested: number;
  /** The least and the greatest count that are nearly as plausible. */
  range: [number, number];
  /** Why, in a few sentences for a person. */
  reason: string;
  /** The least RMS misfit that any linear model with so many endmembers can have, in the input's units. */
  curve: { endmembers: number; residual: number }[];
}

export interface LibrarySummary {
  /** All of them, in the order given. */
  spectra: { name: string; class?: string }[];
  /** With `'sparse'`: the positions of those that the scene holds. The others add exactly 0 to the maps. */
  selected?: number[];
  /** With `'mesma'`: for each spectrum, the pixels whose model holds it. */
  usage?: number[];
  /** With `'mesma'`: the pixels in use that no model fits. */
  unmodelled?: number;
}

/** What a summary says of known spectra. */
export interface LibraryFindings {
  /** Present where there are classes or merged materials, and with the methods `'sparse'` and `'mesma'`. */
  library?: LibrarySummary;
}

/** What the refinement stage chose and did. */
export interface RefinementSummary {
  brightness: 'free' | 'fixed';
  iterations: number;
  stopReason: 'converged' | 'max-iterations';
  costHistory: number[];
  /** For each material, the angle in radians by which other starts and resampled pixels move its spectrum. */
  spread: number[];
  /**
   * What was measured to choose the geometry and the weights. `misfitRatio` and `brightnessRatio` compare the
   * strongest unexplained axis, and the one that only brightness needs, with what noise would give. Each
   * coherence is the correlation of adjacent pixels, along the unexplained axes or the explained ones.
   */
  evidence: Record<string, number>;
}

/** What the sample says of how far to trust a blind fit. Lists have an abundance for each material. */
export interface TrustSummary {
  /** That of its purest pixels. Far below 1, its spectrum was extrapolated. */
  purity: number[];
  /** Its lower quartile. Near 0, many pixels lack it, and those fix the other spectra. */
  scarcity: number[];
  /** The standard deviation that noise gives it in one pixel, before any constraint or smoothing. */
  deviation: number[];
  /** The RMS of the strongest spectral pattern in the residual, beyond the noise, in the input's units. */
  pattern: number;
  /** The RMS noise of the weighted bands, against which those two are measured. */
  noise: number;
}
