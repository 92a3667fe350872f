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
  /** Present where there are classes, and with the methods `'sparse'` and `'mesma'`. */
  library?: LibrarySummary;
}
