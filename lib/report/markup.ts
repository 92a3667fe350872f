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
  // Adding strings links them, where joining would copy the megabytes of maps.
  return new Markup(literals.reduce((text, literal, index) => text + literal + render(parts[index]), ''));
}

/** JSON for a script element, which `</script>` or `<!--` in a string would otherwise end or derail. */
export function scriptJson(value: unknown): Markup {
  return new Markup(JSON.stringify(value).replaceAll('<', '\\u003c'));
}
