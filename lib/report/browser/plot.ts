// Line charts, drawn as SVG so that the screen, the printer and a saved file get the same picture.
import { byId, element, label, shape } from './dom.js';
import type { Axis } from './payload.js';
import { FIGURE_WIDTH, INK, LETTER_WIDTH, MUTED_INK, saveButtons } from './save.js';

const MOST_MARKERS = 16;
const FIGURE_HEIGHT = 380;
/** In pixels of the screen. A shorter drag is a click. */
const LEAST_DRAG = 6;

export interface Line {
  name: string;
  /** By default that of the text. */
  color?: string;
  /** NaN breaks the line. */
  values: ArrayLike<number>;
  style?: 'dashed' | 'dots';
}

export interface Chart {
  title: string;
  x: Axis;
  lines: Line[];
  /** It has no axis title, legend or zoom on the page. */
  isSmall?: boolean;
  y?: 'from-zero' | 'logarithmic';
  /** A range of x to shade. */
  shaded?: Range;
}

type Range = [from: number, to: number];

/** Round numbers within the range, at most about `count` of them. */
function ticksOf([from, to]: Range, count: number, isWhole = false): number[] {
  const rough = Math.max((to - from) / Math.max(count, 2), isWhole ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, index) => (first + index) * step);
}

function numberLabel(value: number, digits = 7): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size > 0 && (size < 1e-3 || size >= 1e6) ? rounded.toExponential() : String(rounded);
}

const widened = ([from, to]: Range): Range => (to > from ? [from, to] : [from - 0.5, from + 0.5]);

/** A logarithmic axis runs over whole powers of ten. */
function heightsOf({ y, lines }: Chart, points: number[]) {
  const heightOf = y === 'logarithmic' ? Math.log10 : Number;
  let [least, most] = y === 'from-zero' ? [0, 0] : [Infinity, -Infinity];
  for (const { values } of lines) {
    for (const point of points) {
      const height = heightOf(values[point]);
      if (Number.isFinite(height)) [least, most] = [Math.min(least, height), Math.max(most, height)];
    }
  }
  if (least > most) [least, most] = [0, 1];
  const range: Range =
    y === 'logarithmic' ? [Math.floor(least), Math.floor(most) + 1] : [least, most + 0.05 * (most - least)];
  return { heightOf, range: widened(range) };
}

function draw(chart: Chart, width: number, height: number, zoom?: Range) {
  const { x, lines, isSmall, shaded } = chart;
  const isLogarithmic = chart.y === 'logarithmic';
  const [from, to] = widened(zoom ?? [x.positions[0], x.positions[x.positions.length - 1]]);
  const points = [...x.positions.keys()].filter((at) => x.positions[at] >= from && x.positions[at] <= to);
  const { heightOf, range } = heightsOf(chart, points);
  const [top, bottom, right] = [8, height - (isSmall ? 22 : 42), width - 16];
  const levels = ticksOf(range, (bottom - top) / (isSmall ? 20 : 32), isLogarithmic);
  const labels = levels.map((level) => numberLabel(isLogarithmic ? 10 ** level : level));
  const left = 10 + LETTER_WIDTH * Math.max(1, ...labels.map((text) => text.length));
  const [start, end] = x.falls ? [right, left] : [left, right];
  const across = (position: number): number => start + ((end - start) * (position - from)) / (to - from);
  const up = (level: number): number =>
    bottom - ((bottom - top) * (level - range[0])) / (range[1] - range[0]);

  const rule = (d: string): SVGElement => shape('path', { d, class: 'rule', stroke: '#e4e7ec' });
  const text = (at: number, y: number, anchor: string, content: string): SVGElement =>
    shape('text', { x: at, y, 'text-anchor': anchor, fill: MUTED_INK, 'font-size': 12 }, content);
  const band = (ends: number[]): SVGElement => {
    const [a, b] = ends.map((at) => Math.min(right, Math.max(left, at)));
    return shape('path', { d: `M${a} ${top}H${b}V${bottom}H${a}z`, fill: '#56b4e9', opacity: 0.22 });
  };
  const trace = ({ values, color, style }: Line): SVGElement => {
    let [line, dots, pen] = ['', '', 'M'];
    for (const point of points) {
      const y = up(heightOf(values[point]));
      const at = `${across(x.positions[point]).toFixed(1)} ${y.toFixed(1)}`;
      if (Number.isFinite(y)) [line, dots] = [line + pen + at + (pen === 'M' ? 'h0' : ''), `${dots}M${at}h0`];
      pen = Number.isFinite(y) ? 'L' : 'M';
    }
    const stroke = {
      fill: 'none',
      stroke: color ?? INK,
      'stroke-linecap': 'round',
      'stroke-linejoin': 'round',
    };
    const pattern = style === 'dashed' ? { 'stroke-width': 1.25, 'stroke-dasharray': '4 4' } : undefined;
    const hasDots = style === 'dots' || (!style && points.length <= MOST_MARKERS);
    return shape(
      'g',
      { class: color ? 'line' : 'line ink', color: stroke.stroke, ...stroke },
      style === 'dots' ? '' : shape('path', { d: line, 'stroke-width': 2, ...pattern }),
      hasDots ? shape('path', { d: dots, 'stroke-width': 6 }) : '',
    );
  };
  const drawing = [
    ...(shaded ? [band(shaded.map(across))] : []),
    ...levels.flatMap((level, at) => [
      rule(`M${left} ${up(level)}H${right}`),
      text(left - 6, up(level) + 4, 'end', labels[at]),
    ]),
    ...ticksOf([from, to], (right - left) / 48, x.whole).flatMap((tick) => [
      rule(`M${across(tick)} ${top}V${bottom}`),
      text(across(tick), bottom + 16, 'middle', numberLabel(tick)),
    ]),
    ...(isSmall ? [] : [text((left + right) / 2, height - 6, 'middle', x.label)]),
    ...lines.map(trace),
  ];
  const distance = (point: number, at: number): number => Math.abs(across(x.positions[point]) - at);
  const nearest = (at: number): number =>
    points.reduce((best, point) => (distance(point, at) < distance(best, at) ? point : best));
  return { drawing, band, nearest };
}

/** Calls `redraw` now and whenever the host's width changes. */
export function keepDrawn(host: HTMLElement, redraw: () => void): void {
  let width = -1;
  const update = (): void => {
    if (host.clientWidth === width) return;
    width = host.clientWidth;
    redraw();
  };
  update();
  new ResizeObserver(update).observe(host);
  // No observer runs before the page goes to the printer.
  addEventListener('beforeprint', update);
}

/** Fills the element of that id, with a legend that shows the values under the pointer. */
export function plot(id: string, chart: Chart): void {
  const { title, x, lines, isSmall } = chart;
  const height = Number(byId(id).dataset.height);
  const [frame, overlay] = [element('div', 'chart'), shape('g', {})];
  const entries = lines.map(({ name, color }) => label({ name, color: color ?? 'var(--ink)' }));
  const values = entries.map((entry) => entry.appendChild(element('b', '')));
  const position = element('b', '');
  let zoom: Range | undefined;
  let drawn: ReturnType<typeof draw>;
  const tools = saveButtons(() => ({
    title,
    drawing: draw({ ...chart, isSmall: false }, FIGURE_WIDTH, FIGURE_HEIGHT, zoom).drawing,
    height: FIGURE_HEIGHT,
    legend: lines.map(({ name, color = INK }) => ({ name, color })),
  }));
  const legend = element('div', 'legend', ...(isSmall ? [] : entries));
  byId(id).replaceChildren(frame, element('div', 'tools', legend, position, ...tools));
  const redraw = (): void => {
    const width = Math.max(frame.clientWidth, 120);
    drawn = draw(chart, width, height, zoom);
    const attributes = { viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': title };
    frame.replaceChildren(shape('svg', attributes, ...drawn.drawing, overlay));
  };
  keepDrawn(frame, redraw);
  if (isSmall) return;

  const pointerAt = ({ clientX }: MouseEvent): number => clientX - frame.getBoundingClientRect().left;
  let pressedAt: number | undefined;
  const read = (point?: number): void => {
    position.textContent = point === undefined ? '' : `${x.label}: ${numberLabel(x.positions[point])}`;
    for (const [index, line] of lines.entries()) {
      const value = line.values[point ?? -1];
      values[index].textContent = Number.isFinite(value) ? numberLabel(value, 4) : '';
    }
  };
  frame.onpointerdown = (event) => {
    pressedAt = pointerAt(event);
  };
  frame.onpointermove = (event) => {
    read(drawn.nearest(pointerAt(event)));
    overlay.replaceChildren(drawn.band([pressedAt ?? pointerAt(event) - 2, pointerAt(event)]));
  };
  frame.onpointerleave = () => {
    pressedAt = undefined;
    overlay.replaceChildren();
    read();
  };
  frame.onpointerup = (event) => {
    const ends = [pressedAt ?? pointerAt(event), pointerAt(event)];
    const [from, to] = ends.map((at) => x.positions[drawn.nearest(at)]).sort((a, b) => a - b);
    pressedAt = undefined;
    if (Math.abs(ends[1] - ends[0]) < LEAST_DRAG || from === to) return;
    zoom = [from, to];
    redraw();
  };
  frame.ondblclick = () => {
    zoom = undefined;
    redraw();
  };
  for (const [index, entry] of entries.entries()) {
    const singleOut = (isOn: boolean): void => {
      for (const [at, line] of frame.querySelectorAll('.line').entries())
        line.classList.toggle('faded', isOn && at !== index);
    };
    entry.onpointerenter = () => singleOut(true);
    entry.onpointerleave = () => singleOut(false);
  }
}
