export function decodeBytes(base64: string): Uint8Array {
  return Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
}

/** uPlot breaks a line at `null`. */
export function decodeSeries(base64: string): (number | null)[] {
  const values = new Float32Array(decodeBytes(base64).buffer);
  return Array.from(values, (value) => (Number.isFinite(value) ? value : null));
}

export function decodeColor(hex: string): number[] {
  return [1, 3, 5].map((start) => Number.parseInt(hex.slice(start, start + 2), 16));
}
