/** What a summary says of known spectra. */
export interface LibraryFindings {
  /** How many spectra were given. */
  librarySize?: number;
}
