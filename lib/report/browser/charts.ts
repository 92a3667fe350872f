import uPlot from 'uplot';
import { byId, decodeSeries } from './dom.js';
import type { Axis, Material, Payload } from './payload.js';

const INK = '#1b2430';
const LEFT_OUT_COLOR = '#d55e00';
const SHADE = '#dcecf8';
const FONT = '12px system-ui, sans-serif';
const DASHED = [5, 4];
const MOST_MARKERS = 16;
const WHOLE_STEPS = [1, 10, 100, 1e3, 1e4, 1e5, 1e6].flatMap((power) => [power, 2 * power, 5 * power]);

const Y_SCALES: Record<string, uPlot.Scale> = {
  'from-zero': { range: rangeWithZero },
  logarithmic: { distr: 3 },
};

interface Chart {
  id: string;
  x: Axis;
  lines: { style: uPlot.Series; values: (number | null)[] }[];
  /** A full chart has an axis title and a legend that shows the values under the pointer. */
  full: boolean;
  y?: 'from-zero' | 'logarithmic';
  /** A range of x to shade. */
  shaded?: [number, number];
}

function axis(extra: uPlot.Axis): uPlot.Axis {
  return {
    stroke: '#566170',
    font: FONT,
    labelFont: FONT,
    grid: { stroke: '#e9ecf0', width: 1 },
    ticks: { show: false },
    // Seven digits keep close ticks apart without showing binary rounding.
    values: (_, ticks) => ticks.map((tick) => (tick === null ? '' : numberLabel(tick, 7))),
    ...extra,
  };
}

function numberLabel(value: number, digits: number): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size > 0 && (size < 1e-3 || size >= 1e6) ? rounded.toExponential() : String(rounded);
}

function draw({ id, x, lines, full, y, shaded }: Chart): uPlot {
  const host = byId(id);
  const size = (): { width: number; height: number } => ({
    width: host.clientWidth,
    height: Number(host.dataset.height),
  });
  const value = (_: uPlot, raw: number | null): string => (raw === null ? '–' : numberLabel(raw, 5));
  const chart = new uPlot(
    {
      ...size(),
      padding: [8, 14, 0, 0],
      scales: { x: { time: false, dir: x.falls ? -1 : 1 }, y: y ? Y_SCALES[y] : {} },
      legend: { show: full, markers: { fill: (_, index) => lines[index - 1].style.stroke as string } },
      cursor: { show: full, y: false, focus: { prox: 12 } },
      focus: { alpha: 0.25 },
      hooks: shaded ? { drawClear: [(plot) => shade(plot, shaded)] } : {},
      axes: [
        axis({
          size: 26,
          ...(x.whole && { incrs: WHOLE_STEPS }),
          ...(full && { label: x.label, labelSize: 20 }),
        }),
        axis({ space: full ? 36 : 24, size: (_, labels) => 14 + 7 * longest(labels ?? []) }),
      ],
      series: [
        { label: x.label, value },
        ...lines.map(({ style }) => ({
          width: 2,
          value,
          points: { show: x.positions.length <= MOST_MARKERS },
          ...style,
        })),
      ],
    },
    [
      x.positions,
      ...lines.map(({ values }) => (y === 'logarithmic' ? values.map((v) => v || null) : values)),
    ],
    host,
  );
  new ResizeObserver(() => chart.setSize(size())).observe(host);
  return chart;
}

function shade(plot: uPlot, range: [number, number]): void {
  const { left, top, width, height } = plot.bbox;
  const [from, to] = range.map((x) => Math.min(left + width, Math.max(left, plot.valToPos(x, 'x', true))));
  plot.ctx.save();
  plot.ctx.fillStyle = SHADE;
  plot.ctx.fillRect(from, top, to - from, height);
  plot.ctx.restore();
}

function rangeWithZero(_: uPlot, least: number, most: number): uPlot.Range.MinMax {
  return [Math.min(0, least), 1.05 * Math.max(0, most) || 1];
}

function longest(labels: string[]): number {
  return Math.max(1, ...labels.map((label) => label.length));
}

function spectrumLine({ name, color, spectrum }: Material): Chart['lines'][number] {
  return { style: { label: name, stroke: color }, values: decodeSeries(spectrum) };
}

function drawEvidence({ axis: bands, noise, count }: Payload): void {
  if (noise) {
    const lines: Chart['lines'] = [
      { style: { label: 'Noise', stroke: INK }, values: decodeSeries(noise.used) },
    ];
    const dots = { stroke: LEFT_OUT_COLOR, width: 0, points: { show: true, size: 5, fill: LEFT_OUT_COLOR } };
    if (noise.leftOut)
      lines.push({ style: { label: 'Left out', ...dots }, values: decodeSeries(noise.leftOut) });
    draw({ id: 'noise', x: bands, lines, full: true, y: 'logarithmic' });
  }
  if (count) {
    const x = { label: 'Materials', positions: count.counts, whole: true };
    const lines = [{ style: { label: 'Residual', stroke: INK }, values: count.residuals }];
    const [least, most] = count.range;
    draw({ id: 'count', x, lines, full: true, y: 'logarithmic', shaded: [least - 0.5, most + 0.5] });
  }
}

export function drawCharts(payload: Payload): void {
  const { materials, axis: bands, convergence } = payload;
  drawEvidence(payload);
  const against = { x: bands, y: 'from-zero' as const };
  draw({ id: 'spectra', ...against, lines: materials.map(spectrumLine), full: true });
  for (const [index, material] of materials.entries()) {
    const lines = [spectrumLine(material)];
    if (material.match) {
      lines.push({ style: { stroke: INK, width: 1.25, dash: DASHED }, values: decodeSeries(material.match) });
    }
    draw({ id: `spectrum-${index}`, ...against, lines, full: false });
  }
  for (const [index, { iterations, costs }] of convergence.entries()) {
    const lines = [{ style: { label: 'Cost', stroke: INK }, values: costs }];
    draw({
      id: `cost-${index}`,
      x: { label: 'Iteration', positions: iterations, whole: true },
      lines,
      full: true,
    });
  }
}
