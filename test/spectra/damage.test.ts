import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readCube, readSpectra } from '../../lib/io';
import { scratchFolders } from '../io/support';
import { asdFile, grass, lines, sedFile, sigFile, soil, steps, usgsFile, wavelengths } from './support';

const folder = scratchFolders();
const long = (row) =>
  lines([0, 1, 2, 3].flatMap((i) => wavelengths.map((nm, band) => row(i, nm, i + soil[band]))));

const files = [
  ['leaf.asd', asdFile({ target: grass, reference: soil }), readSpectra],
  ['leaf.sig', sigFile(wavelengths, grass), readSpectra],
  ['leaf.sed', sedFile({ Wvl: wavelengths, 'Reflect. %': grass }), readSpectra],
  ['usgs.txt', usgsFile('Grass BECKa AREF', grass), readSpectra],
  ['long.csv', `name,wavelength,value\n${long((i, nm, value) => [`s${i}`, nm, value])}`, readSpectra],
  [
    'classes.csv',
    lines([
      ['name', 'class', ...wavelengths],
      ['a', 'b', ...soil],
      ['c', 'd', ...grass],
    ]),
    (path) => readSpectra(path, { classes: 'class' }),
  ],
  [
    'map.txt',
    lines([['', '', ...wavelengths], ...steps(0, 1, 4).map((i) => [i >> 1, i & 1, ...soil])]),
    readCube,
  ],
  ['long-map.txt', `x,y,wave,counts\n${long((i, nm, value) => [i >> 1, i & 1, nm, value])}`, readCube],
];

test.each(files)(
  '%s, cut or changed, is refused by name or gives a consistent result',
  async (name, content, read) => {
    const at = folder();
    const sound = Buffer.from(content);
    const position = fc.nat(sound.length - 1);
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 255, ...Buffer.from('9-e",\t\n')));
    const damage = async (length, changes) => {
      const bytes = Buffer.from(sound);
      for (const [where, value] of changes) bytes[where] = value;
      const result = await read(at(name, bytes.subarray(0, length))).catch((error) => error);
      if (result instanceof Error) return result.name === 'UnmixError' && result.message.includes(at());
      const { data, bands, count = result.width * result.height, wavelengths: positions } = result;
      return (
        data.length > 0 &&
        data.length === count * bands &&
        (positions?.filter(Number.isFinite).length ?? bands) === bands
      );
    };
    expect((await read(at(name, sound))).bands).toBe(9);
    const changes = fc.array(fc.tuple(position, byte), { maxLength: 6 });
    await fc.assert(fc.asyncProperty(fc.option(position, { freq: 2, nil: undefined }), changes, damage), {
      seed: 12,
      numRuns: 100,
    });
  },
);
