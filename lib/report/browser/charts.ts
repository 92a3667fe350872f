import uPlot from 'uplot';

import { decodeSeries } from './decode.js';
import { byId } from './dom.js';
import type { Material, Payload } from './payload.js';

const INK = '#1b2430';
const FONT = '12px system-ui, sans-serif';
const DASHED = [5, 4];
const MOST_MARKERS = 16;
/** Whole numbers, since bands and iterations have no halves. */
const X_STEPS = [1, 10, 100, 1e3, 1e4, 1e5, 1e6].flatMap((power) => [power, 2 * power, 5 * power]);

interface Chart {
  id: string;
  x: number[];
  xLabel: string;
  lines: { style: uPlot.Series; values: (number | null)[] }[];
  /** A full chart has an axis title and a legend that shows the values under the pointer. */
  full: boolean;
  fromZero?: boolean;
}

function axis(extra: uPlot.Axis): uPlot.Axis {
  return {
    stroke: '#566170',
    font: FONT,
    labelFont: FONT,
    grid: { stroke: '#e9ecf0', width: 1 },
    ticks: { show: false },
    // Seven digits keep close ticks apart without showing binary rounding.
    values: (_, ticks) => ticks.map((tick) => numberLabel(tick, 7)),
    ...extra,
  };
}

function numberLabel(value: number, digits: number): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size > 0 && (size < 1e-3 || size >= 1e6) ? rounded.toExponential() : String(rounded);
}

function draw({ id, x, xLabel, lines, full, fromZero }: Chart): uPlot {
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
      scales: { x: { time: false }, y: fromZero ? { range: rangeWithZero } : {} },
      legend: { show: full, markers: { fill: (_, index) => lines[index - 1].style.stroke as string } },
      cursor: { show: full, y: false, focus: { prox: 12 } },
      focus: { alpha: 0.25 },
      axes: [
        axis({ size: 26, incrs: X_STEPS, ...(full && { label: xLabel, labelSize: 20 }) }),
        axis({ space: full ? 36 : 24, size: (_, labels) => 14 + 7 * longest(labels ?? []) }),
      ],
      series: [
        { label: xLabel, value },
        ...lines.map(({ style }) => ({
          width: 2,
          value,
          points: { show: x.length <= MOST_MARKERS },
          ...style,
        })),
      ],
    },
    [x, ...lines.map(({ values }) => values)],
    host,
  );
  new ResizeObserver(() => chart.setSize(size())).observe(host);
  return chart;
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

export function drawCharts({ materials, axis: bands, convergence }: Payload): void {
  const against = { x: bands.positions, xLabel: bands.label, fromZero: true };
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
    draw({ id: `cost-${index}`, x: iterations, xLabel: 'Iteration', lines, full: true });
  }
}
