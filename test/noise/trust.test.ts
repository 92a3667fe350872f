import { describe, expect, it } from 'vitest';
import { variety, whiteNoise } from '../../bench/accuracy/faults.js';
import { fields, remix } from '../../bench/accuracy/mixtures.js';
import { randomFrom } from '../../bench/accuracy/random.js';
import { estimateAbundances, synthesizeScene, unmix } from '../../lib/index.js';

const options = { endmembers: 4, bands: 60, purity: 1, blur: 4 };
const clean = await synthesizeScene({ ...options, snr: null });
const codesOf = async ({ cube }, endmembers = 4) =>
  (await unmix(cube, { endmembers })).summary.warnings.map(({ code }) => code);

describe('trust in a blind result', () => {
  it('has no doubt of a clean scene, and measures what noise does to an abundance', async () => {
    const { summary } = await unmix(whiteNoise(clean, 0.005, randomFrom(0)).cube, { endmembers: 4 });
    expect(summary.warnings).toEqual([]);
    const { purity, scarcity, deviation, pattern, noise } = summary.trust;
    expect(Math.min(...purity)).toBeGreaterThan(0.97);
    expect(Math.max(...scarcity)).toBeLessThan(0.02);
    expect(pattern).toBeLessThan(noise / 5);

    const even = remix(clean, () => () => [1, 1, 1, 1], randomFrom(0));
    const { abundances } = await estimateAbundances(
      whiteNoise(even, noise, randomFrom(1)).cube,
      clean.endmembers,
    );
    const observed = Math.hypot(...abundances.data.map((share) => share - 0.25)) / 64;
    expect(Math.hypot(...deviation) / observed).toBeCloseTo(1, 1);
  });

  it('warns of a scene without nearly pure pixels', async () => {
    const mixed = whiteNoise(remix(clean, fields(0.3), randomFrom(0)), 0.02, randomFrom(0));
    expect(await codesOf(mixed)).toContain('HIGHLY_MIXED');
  });

  it('warns of a misfit far above the noise under facets, which allow for nothing else', async () => {
    const { cube } = variety(0.03)(clean, 1e-4, randomFrom(0));
    const { warnings } = (await unmix(cube, { endmembers: 4, geometry: 'facets' })).summary;
    expect(warnings.map(({ code }) => code).join()).toMatch(/STRUCTURED_RESIDUAL|HIGH_RESIDUAL/);
  });

  it('names the endmembers that refits move', async () => {
    const { cube } = await synthesizeScene({ endmembers: 8, bands: 60, snr: 15, width: 32, height: 32 });
    const { summary } = await unmix(cube, { endmembers: 8 });
    const worst = summary.refinement.spread.indexOf(
      Math.max(...summary.refinement.spread.slice(0, summary.refinement.evidence.materials)),
    );
    const { message } = summary.warnings.find(({ code }) => code === 'UNCERTAIN_ENDMEMBER');
    expect(message.split(':')[0]).toContain(String(worst + 1));
  });
});
