import type { Window } from '../../internal/types.js';

/** The first pixel that no window covers, in words. */
export function firstGap(windows: Window[], width: number, height: number): string | undefined {
  const reached = new Uint32Array(height);
  for (const window of windows.toSorted((a, b) => a.x - b.x)) {
    for (let row = window.y; row < window.y + window.height; row++) {
      if (reached[row] >= window.x) reached[row] = Math.max(reached[row], window.x + window.width);
    }
  }
  const row = reached.findIndex((column) => column < width);
  return row < 0 ? undefined : `column ${reached[row]}, row ${row}`;
}
