import type { Grid, Layer, Place } from './browser/payload.js';

/** HTML that is safe to place in a page as it is. */
export class Markup {
  constructor(readonly text: string) {}
}

type Part = Markup | string | number | false | undefined | Part[];

function render(part: Part): string {
  if (part instanceof Markup) return part.text;
  if (Array.isArray(part)) return part.map(render).join('');
  if (part === false || part === undefined) return '';
  return String(part).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A template that escapes whatever is not already `Markup`. */
export function html(literals: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(literals.map((literal, index) => literal + render(parts[index])).join(''));
}

/**
 * JSON for a script element, which `</script>` or `<!--` in a string would otherwise end or derail. It is all ASCII,
 * so it can be cut anywhere.
 */
export function scriptJson(value: unknown): string {
  const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value).replace(/[<\x80-\uffff]/g, escaped);
}

// The markup that the page's script draws maps into.

/** A map is stretched rather than drawn as a sliver. */
const MOST_ELONGATION = 8;

/** `marks` are pixels to ring. */
export function map(id: string | number, label: string, grid: Grid, marks: Place[] = []): Markup {
  const { width, height, columns, rows, cellWidth, cellHeight } = grid;
  const aspect = Math.min(MOST_ELONGATION, Math.max(1 / MOST_ELONGATION, width / height));
  const along = (pixel: number, pixels: number): string => `${((100 * (pixel + 0.5)) / pixels).toFixed(2)}%`;
  return html`<div class="map ${Math.max(columns, rows) > 300 && 'fine'}" style="--aspect: ${aspect}">
  <canvas id="map-${id}" width="${columns}" height="${rows}" role="img" aria-label="${label}"></canvas>
  ${marks.map(({ x, y }) => html`<i class="mark" style="left: ${along(x, columns * cellWidth)}; top: ${along(y, rows * cellHeight)}"></i>`)}
</div>`;
}

export function colorBar(ramp: string[], { low, high }: Layer, format: (value: number) => string): Markup {
  return html`<div class="color-bar" style="--ramp: ${ramp.join(', ')}">
  ${[low, (low + high) / 2, high].map((value) => html`<span>${format(value)}</span>`)}
</div>`;
}

export function swatch(color: string): Markup {
  return html`<i class="swatch" style="background: ${color}"></i>`;
}
