import { identify } from '../identify.js';
import { alignSpectra } from '../internal/spectra.js';
import type { Spectra, Warning } from '../internal/types.js';
import type { ReportMatch } from '../report/index.js';
import { degrees } from '../report/wording.js';

/** Radians. Beyond this, the nearest spectrum of a library is seldom the same material. */
const DOUBTFUL_ANGLE = 0.15;

export interface Naming {
  names: string[];
  matches?: ReportMatch[];
  warnings: Warning[];
}

export function numberedNames(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `Material ${index + 1}`);
}

/** Band names and CSV headings must tell materials apart even where a library does not. */
function distinct(names: string[]): string[] {
  const taken = new Set<string>();
  return names.map((name) => {
    let free = name;
    for (let copy = 2; taken.has(free); copy++) free = `${name} (${copy})`;
    taken.add(free);
    return free;
  });
}

export async function nameMaterials(endmembers: Spectra, library?: Spectra): Promise<Naming> {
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
  const isDoubtful = ({ angle }: ReportMatch): boolean => angle > DOUBTFUL_ANGLE;
  const names = distinct(matches.map((match) => (isDoubtful(match) ? `${match.name}?` : match.name)));
  const warning = (match: ReportMatch, material: number): Warning => ({
    code: 'DISTANT_LIBRARY_MATCH',
    message: `"${names[material]}" is ${degrees(match.angle)} from that library spectrum, so the library may not hold this material.`,
  });
  const warnings = matches.flatMap((match, material) => (isDoubtful(match) ? warning(match, material) : []));
  return { names, matches, warnings };
}
