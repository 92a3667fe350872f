import type { ReportMatch } from '../report/index.js';
import type { Spectra, Warning } from '../types.js';

export interface Naming {
  names: string[];
  matches?: (ReportMatch | undefined)[];
  warnings: Warning[];
}

export function numberedNames(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `Material ${index + 1}`);
}

export async function nameMaterials(endmembers: Spectra): Promise<Naming> {
  return { names: endmembers.names ?? numberedNames(endmembers.count), warnings: [] };
}
