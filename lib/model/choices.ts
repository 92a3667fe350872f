// Which spectra of a library a result uses.

import type { Model } from '../internal/model.js';
import type { Maps, Warning } from '../internal/types.js';
import type { Steps } from '../native/steps.js';
import type { LibraryFindings } from './findings/library.js';
import type { Totals } from './totals.js';

const valuesBetweenPauses = 1 << 21;
const mostUnmodelled = 0.05;

/** Counts them in the map `chosen`, if there is one. */
export function* countChoices({ chosen, residual }: Maps, model: Model): Steps<Pick<Totals, 'choices'>> {
  if (!chosen) return {};
  const { data } = chosen;
  const usage = new Array<number>(model.spectra.length).fill(0);
  let unmodelled = 0;
  for (let first = 0; first < data.length; first += valuesBetweenPauses) {
    if (first > 0) yield 'pause';
    const end = Math.min(first + valuesBetweenPauses, data.length);
    for (let i = first; i < end; i++) {
      if (data[i] >= 0) usage[data[i]]++;
      else if (i < residual.length && data[i] < 0 && Number.isNaN(residual[i])) unmodelled++;
    }
  }
  return { choices: { usage, unmodelled } };
}

export function libraryFindings(
  { spectra, names, classes, solver }: Model,
  { choices }: Totals,
): LibraryFindings {
  if (!classes && !choices && solver.kind !== 'sparse') return {};
  return {
    library: {
      spectra: spectra.map((_, row) => ({
        name: names?.[row] ?? `Spectrum ${row + 1}`,
        ...(classes && { class: classes[row] }),
      })),
      ...(solver.kind === 'sparse' && { selected: [...solver.selected] }),
      ...choices,
    },
  };
}

export function unmodelledPixels({ choices, pixelsUsed }: Totals): Warning[] {
  const share = (choices?.unmodelled ?? 0) / pixelsUsed;
  if (share <= mostUnmodelled) return [];
  return [
    {
      code: 'UNMODELLED_PIXELS',
      message: `No model within the limits fits ${Math.round(100 * share)}% of the pixels, which are NaN in the maps and not counted in the cover. Add spectra or a level, or loosen the limits.`,
    },
  ];
}
