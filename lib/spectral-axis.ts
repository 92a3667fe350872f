/** The bands' positions in a unit that is not a length, such as Raman shift, in the file's own order. */
export interface SpectralAxis {
  quantity: 'wavenumber' | 'raman-shift' | 'energy' | 'frequency';
  /** Such as `'cm-1'` or `'keV'`. */
  unit: string;
  /** One a band. */
  values: number[];
}

/** Where the bands of a cube or of spectra lie. */
export interface BandPositions {
  /** Nanometres, one a band. */
  wavelengths?: ArrayLike<number>;
  spectralAxis?: SpectralAxis;
}

/** A plain copy of the positions, of all bands or of those named. */
export function positionsOf(
  { wavelengths, spectralAxis }: BandPositions,
  bands?: number[],
): BandPositions & { wavelengths?: number[] } {
  const keep = (values: ArrayLike<number>): number[] =>
    bands?.map((band) => values[band]) ?? Array.from(values);
  return {
    ...(wavelengths && { wavelengths: keep(wavelengths) }),
    ...(spectralAxis && { spectralAxis: { ...spectralAxis, values: keep(spectralAxis.values) } }),
  };
}
