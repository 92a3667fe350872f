import { shownAxis } from '../../internal/spectral-axis.js';
import type { Spectra } from '../../internal/types.js';
import { OWN_HEADINGS, protectName } from './headings.js';

const CELLS_A_PIECE = 20_000;

function nameCell(name: string): string {
  const text = protectName(name);
  return /[",;|\t\r\n]|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A band a row and a spectrum a column, with every digit that a value needs to read back the same. */
export function* csvLines(spectra: Spectra): Generator<string> {
  const { data, count, bands, names } = spectra;
  const axis = shownAxis(spectra);
  const corner =
    axis?.quantity === 'wavelength' ? OWN_HEADINGS.wavelength : (axis?.label ?? OWN_HEADINGS.band);
  const headings = Array.from({ length: count }, (_, i) => nameCell(names?.[i] ?? `Spectrum ${i + 1}`));
  let piece = `${corner},${headings.join(',')}\n`;
  const rowsAPiece = Math.ceil(CELLS_A_PIECE / count);
  for (let band = 0; band < bands; band++) {
    const values = headings.map((_, spectrum) => data[spectrum * bands + band]);
    piece += `${axis?.values[band] ?? band + 1},${values.join(',')}\n`;
    if ((band + 1) % rowsAPiece > 0 && band + 1 < bands) continue;
    yield piece;
    piece = '';
  }
}
