import type { Folding } from './browser/folding.js';
import type { Layer, Named } from './browser/payload.js';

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

export function map(
  id: string | number,
  name: string,
  { width, height, aspect }: Folding,
  below: Markup,
): Markup {
  return html`<figure style="--aspect: ${aspect}"><div class="frame"><div class="map ${Math.max(width, height) > 300 && 'fine'}">
  <canvas id="map-${id}" width="${width}" height="${height}" role="img" aria-label="${name}"></canvas>
</div></div>${below}</figure>`;
}

export function colorBar(
  ramp: string[],
  { low, high, peak }: Layer,
  format: (value: number) => string,
): Markup {
  // Rounding alone takes a fraction a little over 1.
  const labels = [format(low), format((low + high) / 2), `${peak > 1.01 * high ? '≥ ' : ''}${format(high)}`];
  return html`<div class="color-bar" style="--ramp: ${ramp.join(', ')}">${labels.map((text) => html`<span>${text}</span>`)}</div>`;
}

/** A name after its colour, kept apart from the text around it in case it runs from right to left. */
export function label({ name, color }: Named): Markup {
  return html`<span class="label"><i class="swatch" style="background: ${color}"></i><bdi>${name}</bdi></span>`;
}
