import type { Spectra, Summary } from '../internal/types.js';
import type { Preview } from './preview.js';

/** The library spectrum nearest to an endmember. */
export interface ReportMatch {
  name: string;
  /** Its row in the library. */
  index: number;
  /** Radians. */
  angle: number;
  /** On the endmember's bands, at any scale. */
  spectrum: ArrayLike<number>;
}

export interface Report {
  title: string;
  summary: Summary;
  endmembers: Spectra;
  /** One a material. */
  names: string[];
  matches?: (ReportMatch | undefined)[];
  preview: Preview;
  /** The path of the stored model, if the spectra were not fitted to this scene. */
  appliedModel?: string;
}
