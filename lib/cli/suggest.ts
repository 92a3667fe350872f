import { type CountEstimate, estimateEndmemberCount } from '../endmembers.js';

import { mixingOptions } from '../internal/model.js';

import { shortNumber } from '../report/browser/payload.js';
import { wrongUsage } from './failure.js';
import { FlagGroup, type Flags, readFlags } from './flags.js';
import { printJson, table, tell, withProgress, wrap } from './terminal.js';

const ROWS_AROUND_KNEE = { before: 6, after: 3 };
const BAR_WIDTH = 30;

const mixingFlags = FlagGroup.of('Mixing:', mixingOptions);

async function estimateCount(path: string, flags: Flags): Promise<CountEstimate> {
  const { openCube } = await import('../io/index.js');
  return withProgress(async (controls) => {
    const cube = await openCube(path, { ...readFlags.pick(flags), signal: controls.signal });
    try {
      return await estimateEndmemberCount(cube, {
        ...controls,
        ...mixingFlags.pick(flags),
        memory: flags.memory,
        threads: flags.threads,
      });
    } finally {
      await cube.close();
    }
  });
}

function curveTable({ curve, suggested, range: [least, most] }: CountEstimate): string[] {
  const shown = curve.slice(Math.max(0, least - ROWS_AROUND_KNEE.before), most + ROWS_AROUND_KNEE.after);
  const markOf = (count: number): string => {
    if (count === suggested) return ' ← suggested';
    return count >= least && count <= most ? ' ← plausible' : '';
  };
  const rows = shown.map(({ endmembers, residual }) => [
    String(endmembers),
    shortNumber(residual),
    '█'.repeat(Math.round((BAR_WIDTH * residual) / shown[0].residual) || 0) + markOf(endmembers),
  ]);
  return table([['Materials', 'RMS misfit'], ...rows], 'rrl');
}

/** For `run` without a count: shows the evidence, and leaves the choice to the user. */
export async function suggestCount(path: string, flags: Flags): Promise<never> {
  const estimate = await estimateCount(path, flags);
  const { suggested, reason, noise, snr } = estimate;
  const noiseLevel = noise > 0 ? ` The noise is about ${shortNumber(noise)} (${Math.round(snr)} dB).` : '';
  if (flags.json) printJson(estimate);
  else tell(...curveTable(estimate), '', ...wrap(reason + noiseLevel), '');
  const advice = suggested > 1 ? ` The scene suggests -m ${suggested}.` : '';
  throw wrongUsage(`Give the number of materials with -m.${advice}`);
}
