import { identify } from '../identify.js';
import { distinct, type Model, materialsOf, numberedNames } from '../internal/model.js';
import { alignSpectra } from '../internal/spectra.js';
import type { Spectra, Warning } from '../internal/types.js';
import { withNewNames } from '../internal/warnings/notices.js';
import type { ReportMatch } from '../report/index.js';
import { degrees } from '../report/wording.js';

/** Radians; the customary limit of spectral angle mapping. Unrelated flat spectra lie little farther apart. */
const DOUBTFUL_ANGLE = 0.1;

export interface Naming {
  names: string[];
  matches?: ReportMatch[];
  warnings: Warning[];
}

/** The first `picked` materials keep the names that the user gave them. */
export type NamingLibrary = Spectra & { picked?: number };

/** A library names the materials only after the solve has worded its warnings. */
export function withNames(warnings: Warning[], model: Model, names: string[]): Warning[] {
  const { count, names: own = numberedNames(count) } = materialsOf(model);
  return withNewNames(warnings, own, names);
}

/** The model as a result stores it. Classes and merged maps have their names already. */
export function namedModel(model: Model, names: string[]): Model {
  if (model.merged ?? model.classes) return model;
  return { ...model, names, warnings: model.warnings && withNames(model.warnings, model, names) };
}

export async function nameMaterials(endmembers: Spectra, library?: NamingLibrary): Promise<Naming> {
  if (!library) return { names: distinct(endmembers.names ?? numberedNames(endmembers.count)), warnings: [] };

  const { bands } = endmembers;
  const { data } = alignSpectra('library spectra', library, endmembers);
  const nearest = await identify(endmembers, { data, bands, count: library.count }, { matches: 1 });
  const matches = nearest.map(([{ index, angle }]) => ({
    name: library.names?.[index] ?? `Library spectrum ${index}`,
    index,
    angle,
    spectrum: data.subarray(index * bands, (index + 1) * bands),
  }));
  const own = endmembers.names?.slice(0, library.picked ?? 0) ?? [];
  const isDoubtful = ({ angle }: ReportMatch, material: number): boolean =>
    material >= own.length && angle > DOUBTFUL_ANGLE;
  const names = distinct(
    matches.map(
      (match, material) => own[material] ?? `${match.name}${isDoubtful(match, material) ? '?' : ''}`,
    ),
  );
  const warning = (match: ReportMatch, material: number): Warning => ({
    code: 'DISTANT_LIBRARY_MATCH',
    message: `"${names[material]}" is ${degrees(match.angle)} from that library spectrum, so the library may not hold this material.`,
  });
  const warnings = matches.flatMap((match, material) =>
    isDoubtful(match, material) ? warning(match, material) : [],
  );
  return { names, matches, warnings };
}
