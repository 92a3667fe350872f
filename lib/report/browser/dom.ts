// What the page's parts share: making elements, and decoding the payload.

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

/** Strings become text nodes, so a name from a file can never be markup. */
export function element(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

export function swatch(color: string): HTMLElement {
  const made = element('i', 'swatch');
  made.style.background = color;
  return made;
}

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
