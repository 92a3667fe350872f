// Pairs off the bands of two files by what they call them.

/** Such as "B8A", "Band 2", "SR_B4", "T33UUU_B02_10m" or "B4, central wavelength 665 nm". */
const NUMBERED = /(?:^|[\s_.-])b(?:and)?[\s_]?0*(\d{1,3}a?)(?=$|[\s_.,:(-])/i;

/** The same for every spelling of a band's name. */
export function bandKey(name: string): string {
  const number = NUMBERED.exec(name)?.[1];
  return (number ? `b${number}` : name.replace(/[^\p{L}\p{N}]/gu, '')).toLowerCase();
}

/** B1, B2, B3… may be a sensor's bands, or only a count. */
function isCount(keys: string[]): boolean {
  return [0, 1].some((first) => keys.every((key, band) => key === `b${band + first}`));
}

/** "Band 1", "Band 2"… is what programs call bands that have no name. */
export function areUnnamed(names: string[]): boolean {
  return names.every((name) => /^band/i.test(name)) && isCount(names.map(bandKey));
}

/**
 * The place of each of the `wanted` bands among the `own`, or -1 where it has none.
 * Undefined where the names say no more than the bands' order does.
 */
export function placesByName(own?: string[], wanted?: string[]): number[] | undefined {
  if (!own || !wanted) return undefined;
  const [from, to] = [own.map(bandKey), wanted.map(bandKey)];
  if ([from, to].some((keys) => new Set(keys).size < keys.length)) return undefined;
  const placeOf = new Map(from.map((key, band) => [key, band]));
  const places = to.map((key) => placeOf.get(key) ?? -1);
  if (places.every((place) => place < 0)) return undefined;
  if (own.length !== wanted.length) return areUnnamed(own) || areUnnamed(wanted) ? undefined : places;
  const isInOrder = places.every((place, band) => place === band || place < 0);
  const lacking = places.filter((place) => place < 0).length;
  // Counters, such as a camera's in the names of its files, overlap by chance.
  const isChance = lacking > 0 && (isCount(from) || isCount(to) || 2 * lacking >= places.length);
  return isInOrder || isChance ? undefined : places;
}
