import { describe, expect, it } from 'vitest';
import { solveDense } from '../../bench/baselines/dense.js';
import { differences, relativeDifference } from '../../bench/baselines/difference.js';
import { solveReduced } from '../../bench/baselines/reduced.js';
import { unmixWith } from '../../bench/baselines/whole-call.js';
import { cases } from './cases.js';

describe('the JavaScript baselines', () => {
  const smallWithTv = cases.filter(
    ({ cube, options }) => cube.width * cube.height < 1000 && options.alpha > 0,
  );

  it.each(smallWithTv)('agree in dense and reduced form: $name', ({ cube, options }) => {
    const [dense, reduced] = [solveDense, solveReduced].map((solve) =>
      unmixWith(solve, cube, options.endmembers, options),
    );
    for (const [field, difference] of differences(reduced, dense))
      expect(difference, field).toBeLessThan(1e-8);
  });

  it('are compared in a way that a NaN or a missing value cannot slip through', () => {
    expect(relativeDifference([1, Number.NaN, 3], [1, Number.NaN, 4])).toBe(0.25);
    expect(relativeDifference([1, Number.NaN], [1, 2])).toBe(Number.POSITIVE_INFINITY);
    expect(relativeDifference([1], [1, 2])).toBe(Number.POSITIVE_INFINITY);
  });
});
