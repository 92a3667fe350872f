// What the page's parts share: making elements, and decoding the payload.
import type { Named } from './payload.js';

type Child = Node | string;

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

/** Strings become text nodes, so a name from a file can never be markup. */
export function element(tag: string, className: string, ...children: Child[]): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

export function shape(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: Child[]
): SVGElement {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

export function button(text: string, action: (pressed: HTMLElement) => void): HTMLElement {
  const made = element('button', '', text);
  made.addEventListener('click', () => action(made));
  return made;
}

/** A name after its colour, kept apart from the text around it in case it runs from right to left. */
export function label({ name, color }: Named): HTMLElement {
  const swatch = element('i', 'swatch');
  swatch.style.background = color;
  return element('span', 'label', swatch, element('bdi', '', name));
}

export function decodeBytes(base64: string): Uint8Array {
  const text = atob(base64);
  return new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
}

export function decodeSeries(base64: string): Float32Array {
  return new Float32Array(decodeBytes(base64).buffer);
}

export function decodeColor(hex: string): number[] {
  return [1, 3, 5].map((start) => Number.parseInt(hex.slice(start, start + 2), 16));
}
