import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readCell, readPlainNumber } from '../../lib/io/text/numbers';

test('the quick way to read a number agrees with the general one', () => {
  const agrees = (text) => {
    const quick = readPlainNumber(Buffer.from(text), 0, text.length);
    expect(quick).toEqual(readCell(text));
  };
  fc.assert(fc.property(fc.stringMatching(/^-?\d{1,9}([.,]\d{0,12})?$/), agrees), { seed: 3, numRuns: 3000 });
  fc.assert(fc.property(fc.stringMatching(/^-?\d[.,]\d{4,18}[eE][-+]?\d{1,3}$/), agrees), {
    seed: 3,
    numRuns: 300,
  });
});
