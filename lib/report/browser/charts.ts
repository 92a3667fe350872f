// The charts of the pages: which lines each has, and the bars of the cover by scene and zone.
import { byId, decodeSeries, element, label, shape } from './dom.js';
import type { CoverRow, Payload, ScenesPayload } from './payload.js';
import { keepDrawn, type Line, plot } from './plot.js';
import { FIGURE_WIDTH, INK, LETTER_WIDTH, saveButtons, wrapped } from './save.js';

const LEFT_OUT_COLOR = '#d55e00';
const BAR_HEIGHT = 18;
/** More would not fit on a page, nor in a PNG. */
const MOST_BARS = 100;

function spectrumLine({ name, color, spectrum }: ScenesPayload['materials'][number]): Line {
  return { name, color, values: decodeSeries(spectrum) };
}

export function drawSpectra({ title, axis, materials }: Omit<ScenesPayload, 'rows'>): void {
  plot('spectra', {
    title: `${title}: spectra`,
    x: axis,
    lines: materials.map(spectrumLine),
    y: 'from-zero',
  });
}

export function drawCharts({ title, materials, axis, noise, count, convergence }: Payload): void {
  for (const [index, material] of materials.entries()) {
    const lines = [spectrumLine(material)];
    if (material.match)
      lines.push({ name: 'Library', style: 'dashed', values: decodeSeries(material.match) });
    const chart = { title: `${title}: spectrum of ${material.name}`, x: axis, lines };
    plot(`spectrum-${index}`, { ...chart, y: 'from-zero', isSmall: true });
  }
  if (noise) {
    const lines: Line[] = [{ name: 'Noise', values: decodeSeries(noise.used) }];
    if (noise.leftOut)
      lines.push({
        name: 'Left out',
        color: LEFT_OUT_COLOR,
        style: 'dots',
        values: decodeSeries(noise.leftOut),
      });
    plot('noise', { title: `${title}: noise by band`, x: axis, lines, y: 'logarithmic' });
  }
  if (count) {
    plot('count', {
      title: `${title}: number of materials`,
      x: { label: 'Materials', positions: count.counts, whole: true },
      lines: [{ name: 'Residual', values: count.residuals }],
      y: 'logarithmic',
      shaded: [count.range[0] - 0.5, count.range[1] + 0.5],
    });
  }
  for (const [index, { iterations, costs }] of convergence.entries()) {
    const x = { label: 'Iteration', positions: iterations, whole: true };
    plot(`cost-${index}`, { title: `${title}: cost`, x, lines: [{ name: 'Cost', values: costs }] });
  }
}

/** A stacked bar a row. With zones, those of one zone stand together, so that its change shows. */
function bars({ materials, rows }: ScenesPayload, width: number): { drawing: SVGElement[]; height: number } {
  const shown = rows.slice(0, MOST_BARS);
  const total = ({ cover }: CoverRow): number => cover.reduce((sum, share) => sum + Math.max(0, share), 0);
  const longest = Math.max(...shown.map(({ scene }) => scene.length));
  const letters = Math.min(longest, Math.floor(width / 3 / LETTER_WIDTH));
  const left = 12 + letters * LETTER_WIDTH;
  const perShare = (width - left) / Math.max(1, ...shown.map(total));
  const drawing: SVGElement[] = [];
  let y = 0;
  const write = (lines: string[], weight: number): void => {
    for (const line of lines) {
      drawing.push(shape('text', { class: 'ink', y: y + 13, fill: INK, 'font-weight': weight }, line));
      y += BAR_HEIGHT;
    }
    y += 4;
  };
  for (const zone of new Set(shown.map((row) => row.zone))) {
    if (y > 0) y += 10;
    if (zone) write(wrapped(zone, Math.floor(width / LETTER_WIDTH / 1.1)), 600);
    for (const { scene, cover } of shown.filter((row) => row.zone === zone)) {
      let x = left;
      for (const [index, { name, color }] of materials.entries()) {
        const size = { width: Math.max(0, cover[index]) * perShare, height: BAR_HEIGHT };
        const hint = shape('title', {}, `${name}: ${(100 * cover[index]).toFixed(1)}%`);
        drawing.push(shape('rect', { x, y, ...size, fill: color }, hint));
        x += size.width;
      }
      write(wrapped(scene, letters), 400);
    }
  }
  return { drawing, height: y };
}

export function drawCover(payload: ScenesPayload): void {
  const { materials, rows } = payload;
  const title = `${payload.title}: cover`;
  const frame = element('div', 'chart bars');
  const tools = saveButtons(() => ({ title, ...bars(payload, FIGURE_WIDTH), legend: materials }));
  const note = rows.length > MOST_BARS ? `The bars are the first ${MOST_BARS} rows of the table.` : '';
  byId('cover').append(
    element('div', 'legend', ...materials.map(label)),
    frame,
    element('div', 'tools', element('b', '', note), ...tools),
  );
  keepDrawn(frame, () => {
    const { drawing, height } = bars(payload, frame.clientWidth);
    const attributes = { viewBox: `0 0 ${frame.clientWidth} ${height}`, role: 'img', 'aria-label': title };
    frame.replaceChildren(shape('svg', attributes, ...drawing));
  });
}
