import { describe, expect, it, vi } from 'vitest';
import { withFlagNames } from '../../lib/cli/failure.js';
import * as parsers from '../../lib/cli/flags.js';
import { ProgressBar, plain } from '../../lib/cli/terminal.js';
import { autoOr, finite } from '../../lib/internal/check.js';
import { memory } from '../../lib/internal/tiling.js';
import { readOptions } from '../../lib/io/options.js';

const parse = {
  ...parsers,
  numberOrAuto: parsers.readerOf(autoOr(finite)),
  bytes: parsers.readerOf(memory),
  bands: parsers.readerOf(readOptions.bands),
  window: parsers.readerOf(readOptions.window),
  wavelengthRanges: parsers.readerOf(readOptions.excludeWavelengths),
};

describe('flag values', () => {
  it.each([
    ['number', '1e-3', 0.001],
    ['numberOrAuto', 'auto', 'auto'],
    ['bytes', '512M', 2 ** 29],
    ['bytes', '1.5gib', 1.5 * 2 ** 30],
    ['bands', '0-2, 7', [0, 1, 2, 7]],
    ['selection', 'Red Fabric,3-4', ['Red Fabric', 3, 4]],
    ['window', '1,2,30,40', { x: 1, y: 2, width: 30, height: 40 }],
    ['size', '200x100', { width: 200, height: 100 }],
    ['size', '95', { width: 95, height: 95 }],
  ])('%s reads "%s"', (parser, text, value) => {
    expect(parse[parser](text)).toEqual(value);
  });

  it('collects repeated wavelength ranges', () => {
    expect(parse.wavelengthRanges('3-4.5', parse.wavelengthRanges('1-2')).flat()).toEqual([1, 2, 3, 4.5]);
  });

  it.each([
    ['number', ''],
    ['number', '3x'],
    ['bytes', '512'],
    ['bytes', 'lots'],
    ['bands', '5-2'],
    ['bands', '0-99999999999'],
    ['wavelengthRanges', '1400'],
    ['window', '0,0,10'],
    ['window', '0,0,0,10'],
    ['size', '0x5'],
  ])('%s refuses "%s"', (parser, text) => {
    expect(() => parse[parser](text)).toThrow(/^Expected/);
  });
});

describe('messages', () => {
  it.each([
    ['Expected candidateRuns to be an integer', 'Expected --candidate-runs to be an integer'],
    ['a.mat is unclear. Give the library layout: x', 'a.mat is unclear. Give --library-layout: x'],
    ['so the pixelOrder option does not apply', 'so --pixel-order does not apply'],
    ["try the method 'scaled-nnls'.", 'try --method scaled-nnls.'],
    ['There is no file myScene/maxIterations.hdr', 'There is no file myScene/maxIterations.hdr'],
  ])('words "%s" with flags', (message, expected) => {
    expect(withFlagNames(message)).toBe(expected);
  });

  it('drops control characters from names', () => {
    expect(plain('a\x1b[2Jb\r\nç')).toBe('a [2Jb \nç');
  });
});

describe('the progress bar', () => {
  function drawn(isTTY, columns) {
    vi.stubEnv('TERM', 'xterm');
    const write = vi.fn();
    const bar = new ProgressBar({ isTTY, columns, write });
    bar.update({ stage: 'a stage with a long name', fraction: 0.5 });
    bar.clear();
    return write.mock.calls.map(([text]) => text.replace('\r\x1b[K', ''));
  }

  it('fits its terminal and wipes itself', () => {
    expect(drawn(true, 25)).toEqual(['████░░░░  50%  a stage w', '']);
  });

  it('stays out of pipes', () => {
    expect(drawn(false, 80)).toEqual([]);
  });
});
