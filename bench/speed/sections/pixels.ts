import { calls, labels } from '../calls.js';
import { measure, onOneAndAll, ratios } from '../measure.js';
import { type Report, type Target, threadHeadings, timeCells } from '../report.js';
import { generate } from '../scenes.js';

export async function pixels(): Promise<Report> {
  const scenes = [await generate(400, 250, 6), await generate(1000, 1000, 6)];
  const rows: Report['rows'] = [];
  const targets: Target[] = [];
  const figures: Record<string, unknown> = {};
  for (const call of ['paper', 'default'] as const) {
    const times = [];
    for (const scene of scenes) {
      const time = await onOneAndAll((threads) => measure(() => calls[call](scene, threads)));
      const { iterations, refinement } = time.one.value.summary;
      rows.push([labels[call], scene.name, ...timeCells(time), iterations, refinement?.iterations ?? '']);
      times.push(time);
    }
    const what = `${labels[call]}, 10⁶ pixels / 10⁵`;
    targets.push({
      what,
      scene: '224 bands, 6 materials',
      goal: { atMost: 12 },
      ...ratios(times[1], times[0]),
    });
    figures[call] = times;
  }
  return {
    title: 'Ten times the pixels',
    headings: ['Call', 'Scene', ...threadHeadings, 'Iterations', 'Of refinement'],
    rows,
    notes: ['Each call runs to its own stop rule.'],
    targets,
    figures,
  };
}
