// Saves a map or a chart as a figure that stands alone: titled, with its legend, dark on white in either theme.
import { button, shape } from './dom.js';
import { type CoverRow, coverText, type Named } from './payload.js';

export const INK = '#1b2430';
export const MUTED_INK = '#566170';
export const FIGURE_WIDTH = 720;
const MARGIN = 16;
const LINE_HEIGHT = 19;
/** Enough for most letters at the figure's size of type. */
export const LETTER_WIDTH = 7.5;
/** Pixels of a PNG for each of the figure, which makes 300 to the inch at 18 cm. */
const PNG_SCALE = 3;

export interface Figure {
  title: string;
  /** `FIGURE_WIDTH` wide. */
  drawing: SVGElement[];
  height: number;
  legend?: Named[];
}

export function wrapped(text: string, letters: number): string[] {
  return text.match(new RegExp(`\\S.{0,${letters - 1}}(?=\\s|$)|\\S{${letters}}`, 'gsu')) ?? [];
}

function compose({ title, drawing, height, legend = [] }: Figure): SVGElement {
  const parts: SVGElement[] = [];
  let [x, y] = [0, 0];
  const write = (text: string, left: number, weight: number): void => {
    for (const [index, line] of wrapped(text, 80).entries()) {
      if (index > 0) y += LINE_HEIGHT;
      parts.push(shape('text', { x: left, y: y + 13, fill: INK, 'font-weight': weight }, line));
    }
  };
  write(title, 0, 600);
  y += LINE_HEIGHT + 8;
  parts.push(shape('g', { transform: `translate(0 ${y})` }, ...drawing));
  y += height + 8;
  for (const { name, color } of legend) {
    const room = 32 + LETTER_WIDTH * name.length;
    if (x > 0 && x + room > FIGURE_WIDTH) [x, y] = [0, y + LINE_HEIGHT];
    parts.push(shape('rect', { x, y: y + 3, width: 11, height: 11, rx: 3, fill: color }));
    write(name, x + 16, 400);
    x += room;
  }
  const size = { width: FIGURE_WIDTH + 2 * MARGIN, height: Math.ceil(y + (x && LINE_HEIGHT) + 2 * MARGIN) };
  return shape(
    'svg',
    { ...size, viewBox: `0 0 ${size.width} ${size.height}`, 'font-family': 'sans-serif', 'font-size': 13 },
    shape('rect', { ...size, fill: '#fff' }),
    shape('g', { transform: `translate(${MARGIN} ${MARGIN})` }, ...parts),
  );
}

function svgOf(figure: Figure): Blob {
  // XML has no way to write a control character, and a name may hold one.
  const text = new XMLSerializer().serializeToString(compose(figure)).replace(/\p{Cc}/gu, ' ');
  return new Blob([text], { type: 'image/svg+xml' });
}

async function pngOf(figure: Figure): Promise<Blob> {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(svgOf(figure)) });
  await image.decode();
  URL.revokeObjectURL(image.src);
  const canvas = new OffscreenCanvas(PNG_SCALE * image.width, PNG_SCALE * image.height);
  canvas.getContext('2d')?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob();
}

function download(title: string, extension: string, content: Blob): void {
  const name = title.replace(/[^\p{L}\p{N}]+/gu, '-').replace(/^-|-$/g, '');
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement('a'), {
    href,
    download: `${name.slice(0, 100)}.${extension}`,
  }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function saveButtons(figureOf: () => Figure): HTMLElement[] {
  return Object.entries({ png: pngOf, svg: svgOf }).map(([extension, encode]) => {
    const save = async (figure: Figure): Promise<void> =>
      download(figure.title, extension, await encode(figure));
    const made = button(extension.toUpperCase(), () => save(figureOf()));
    return Object.assign(made, { title: `Save as ${extension.toUpperCase()}` });
  });
}

export function saveCover(title: string, names: string[], rows: CoverRow[]): void {
  download(`${title} cover`, 'csv', new Blob(coverText(names, rows), { type: 'text/csv' }));
}
