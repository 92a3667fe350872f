// How the terminal and the report write figures and names.

export { degrees } from '../internal/errors.js';

/** `toLocaleString` would load ICU's data, which slows every command. */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function dimensions({ width, height, bands }: Record<'width' | 'height' | 'bands', number>): string {
  return `${grouped(width)} × ${grouped(height)} pixels of ${counted(bands, 'band')}`;
}

export function percent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}

export function duration(milliseconds: number): string {
  if (milliseconds < 9.95) return `${milliseconds.toFixed(1)} ms`;
  if (milliseconds < 999.5) return `${Math.round(milliseconds)} ms`;
  if (milliseconds < 120_000) return `${(milliseconds / 1000).toFixed(1)} s`;
  return `${(milliseconds / 60_000).toFixed(1)} min`;
}

const WORDED_METHODS: Record<string, string> = {
  auto: 'Auto',
  sparse: 'Sparse',
  bundles: 'Bundles',
  'monte-carlo': 'Monte Carlo',
};

/** Most methods go by an acronym. */
export function methodName(method: string): string {
  return Object.hasOwn(WORDED_METHODS, method) ? WORDED_METHODS[method] : method.toUpperCase();
}

/** Ascending integers as runs: `0-2, 7`. */
export function runs(numbers: readonly number[]): string {
  const found: [number, number][] = [];
  for (const number of numbers) {
    const last = found.at(-1);
    if (last?.[1] === number - 1) last[1] = number;
    else found.push([number, number]);
  }
  return found.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(', ');
}

/** Bounds text from a file, which can be of any length. */
export function shorten(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most - 1)}…` : text;
}

/** Long names tend to differ at their end, so the middle goes. */
export function shortName(name: string, most = 200): string {
  const half = Math.floor((most - 1) / 2);
  return name.length > most ? `${name.slice(0, half)}…${name.slice(-half)}` : name;
}
