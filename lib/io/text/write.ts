import type { Spectra } from '../../types.js';
import { OWN_HEADINGS, protectName } from './headings.js';

const CELLS_A_PIECE = 20_000;

function nameCell(name: string): string {
  const text = protectName(name);
  return /[",;|\t\r\n]|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A band a row and a spectrum a column, with every digit that a value needs to read back the same. */
export function* csvLines({ data, count, bands, names, wavelengths }: Spectra): Generator<string> {
  const headings = Array.from({ length: count }, (_, i) => nameCell(names?.[i] ?? `Spectrum ${i + 1}`));
  let piece = `${wavelengths ? OWN_HEADINGS.wavelength : OWN_HEADINGS.band},${headings.join(',')}\n`;
  const rowsAPiece = Math.ceil(CELLS_A_PIECE / count);
  for (let band = 0; band < bands; band++) {
    const values = headings.map((_, spectrum) => data[spectrum * bands + band]);
    piece += `${wavelengths?.[band] ?? band + 1},${values.join(',')}\n`;
    if ((band + 1) % rowsAPiece > 0 && band + 1 < bands) continue;
    yield piece;
    piece = '';
  }
}
