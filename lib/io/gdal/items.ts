import type { Metadata } from '../cube/raster.js';
import { Header, parseNumber } from '../envi/header.js';
import { metadataOf } from '../envi/read.js';
import { withoutUndefined } from '../faults.js';
import { positionsIn, wavelengthsInNames } from '../wavelengths.js';

/** GDAL's metadata by `normalKey`: the values of the whole image, and those of each band. */
export interface Items {
  whole: Map<string, string>;
  perBand: Map<string, string[]>;
}

export function metadataFromItems(path: string, { whole, perBand }: Items, bands: number): Metadata {
  const texts = (name: string, missing: (band: number) => string): string[] | undefined => {
    const values = perBand.get(name);
    return values && Array.from({ length: bands }, (_, band) => values[band] ?? missing(band));
  };
  const numbers = (name: string, missing = ''): number[] | undefined =>
    texts(name, () => missing)?.map(parseNumber);
  const unit =
    perBand.get('wavelength units')?.[0] ??
    perBand.get('wavelength unit')?.[0] ??
    whole.get('wavelength units');
  const bandNames = texts('description', (band) => `Band ${band + 1}`);
  // A copy of an ENVI header's fields is common; only those about bands can be trusted to still apply.
  const aboutBands = [...whole].filter(([name]) => /^(wavelength|bbl|reflectance scale factor)/.test(name));
  const copied = metadataOf(new Header(path, new Map(aboutBands)));
  // A list with gaps is passed on short, so that it is dropped with a warning.
  const partial = positionsIn(numbers('wavelength')?.filter(Number.isFinite), unit)?.wavelengths;
  const { wavelengths, spectralAxis } =
    positionsIn(numbers('wavelength'), unit) ?? positionsIn(numbers('central wavelength um'), 'um') ?? copied;
  return withoutUndefined({
    wavelengths: wavelengths ?? (spectralAxis ? undefined : (wavelengthsInNames(bandNames) ?? partial)),
    spectralAxis,
    goodBands: numbers('bbl', '1') ?? copied.goodBands,
    bandNames,
    reflectanceScale: copied.reflectanceScale,
    gains: numbers('scale', '1'),
    offsets: numbers('offset', '0'),
  });
}
