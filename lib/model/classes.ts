export interface Classes {
  count: number;
  /** In order of first appearance. */
  names?: string[];
  /** For each spectrum, the position of its class. */
  classOf: number[];
}

/** Without `classes`, each of the spectra is a class of its own. */
export function numberClasses(spectra: number, classes?: string[]): Classes {
  if (!classes) return { count: spectra, classOf: Array.from({ length: spectra }, (_, row) => row) };
  const names = [...new Set(classes)];
  const positions = new Map(names.map((name, position) => [name, position]));
  return { count: names.length, names, classOf: classes.map((name) => positions.get(name) as number) };
}
